// The HDF5 library (h5wasm's browser build, which also runs in Node), reading from a `Source`.
import { type Filter, ready } from "h5wasm";
import { InputError } from "#compute/errors.ts";
import { loadPlugin } from "#hdf5-plugins";
import { damaged } from "../faults.ts";
import type { Source } from "../source.ts";
import { pluginFor } from "./filters.ts";
import { checkTextHeap } from "./heap-check.ts";

export type Library = Awaited<typeof ready>;

/** The parts of an Emscripten file node that are replaced here. Its published types leave them out. */
interface FileNode {
  usedBytes: number;
  stream_ops: object;
}

let started: Promise<Library> | undefined;

export function startLibrary(): Promise<Library> {
  started ??= ready.then((library) => {
    library.activate_throwing_error_handler();
    return library;
  });
  return started;
}

const EIO = 29;
let mounts = 0;

export interface Mount {
  readonly name: string;
  /** Runs calls of the library, and turns whatever goes wrong in them into an error that names the file. */
  guard<T>(what: string, call: () => T): T;
  unmount(): void;
}

/** Shows a source to the library as a file. Only the bytes that it asks for are read. */
export function mount(library: Library, source: Source): Mount {
  const name = `/source-${mounts++}`;
  const { FS } = library;
  FS.writeFile(name, new Uint8Array());
  const node = FS.lookupPath(name, {}).node as unknown as FileNode;
  let failure: unknown;
  node.usedBytes = source.size;
  node.stream_ops = {
    ...node.stream_ops,
    read(_stream: unknown, heap: Int8Array, offset: number, length: number, position: number): number {
      try {
        const bytes = source.read(position, length);
        checkTextHeap(source, position, bytes);
        new Uint8Array(heap.buffer).set(bytes, offset);
        return bytes.length;
      } catch (error) {
        failure = error;
        throw new (FS as unknown as { ErrnoError: new (errno: number) => Error }).ErrnoError(EIO);
      }
    },
  };
  return {
    name,
    guard(what, call) {
      failure = undefined;
      try {
        return call();
      } catch (error) {
        if (failure) throw failure;
        throw error instanceof InputError ? error : damaged(source.path, `${what} cannot be read`, error);
      }
    },
    unmount: () => FS.unlink(name),
  };
}

const LAST_BUILT_IN_FILTER = 6;
const installed = new Map<number, Promise<void>>();

/** Fetches the code of a compression filter the first time that a file needs it. */
export async function installFilter(library: Library, file: string, filter: Filter): Promise<void> {
  const { id, name } = filter;
  if (id <= LAST_BUILT_IN_FILTER) return;
  const plugin = pluginFor(filter);
  if (!plugin) {
    throw new InputError({
      code: "unknown-compression",
      message: `${file} is compressed with HDF5 filter ${id} (${name}), which cannot be read here.`,
      hint: 'Save it again with gzip or no compression: adata.write_h5ad(path, compression="gzip").',
    });
  }
  const install = async (): Promise<void> => {
    const [folder] = library.get_plugin_search_paths();
    const code = plugin === "lzf" ? (await import("./lzf.gen.ts")).plugin : await loadPlugin(plugin);
    library.FS.mkdirTree(folder);
    library.FS.writeFile(`${folder}/libH5Z${plugin}.so`, code);
  };
  const pending = installed.get(id) ?? install();
  installed.set(id, pending);
  await pending.catch((error) => {
    installed.delete(id);
    throw error;
  });
}
