import type { Metadata } from "h5wasm";
import { InputError } from "#compute/errors.ts";
import { viewOf } from "../archive/pages.ts";
import { damaged } from "../faults.ts";
import { checkExpansion, checkLimit } from "../limits.ts";
import type { DirectList } from "../matrix/compressed.ts";
import type { Source } from "../source.ts";
import { memberBytes } from "../tree/decode.ts";
import { memoryArray } from "../tree/memory-array.ts";
import {
  childPath,
  isNumeric,
  type Ranges,
  sizeOf,
  type TreeArray,
  type TreeGroup,
  type TreeNode,
} from "../tree/node.ts";
import { directList } from "./direct/list.ts";
import { installFilter, type Library, type Mount, mount, startLibrary } from "./library.ts";
import { checkComplete } from "./signature.ts";
import { elementTypeOf, formatOf, numbersOf, textsOf, throughHeap, valuesOf } from "./values.ts";

interface OpenFile {
  readonly library: Library;
  readonly id: bigint;
  readonly source: Source;
  readonly guard: Mount["guard"];
  checkOpen(): void;
}

function readAttribute({ library, id, guard, source }: OpenFile, path: string, name: string): unknown {
  return guard(`the attribute ${name} of /${path}`, () => {
    if (!library.get_attribute_names(id, `/${path}`).includes(name)) return undefined;
    const metadata = library.get_attribute_metadata(id, `/${path}`, name);
    if (!metadata.shape) return undefined;
    const size = metadata.size * sizeOf(metadata.shape);
    checkExpansion(source.path, source.size, size);
    const values = throughHeap(library, size, {
      fill: (pointer) => library.get_attribute_data(id, `/${path}`, name, pointer),
      decode: (bytes) => [...valuesOf(library, bytes, metadata)],
      reclaim: (pointer) => metadata.vlen && library.reclaim_vlen_memory(id, `/${path}`, name, pointer),
    });
    return metadata.shape.length === 0 ? values[0] : values;
  });
}

function fieldsOf(library: Library, array: TreeArray, metadata: Metadata, records: Uint8Array) {
  const fields = new Map<string, TreeArray>();
  for (const member of metadata.compound_type?.members ?? []) {
    const element = member.array_type ?? member;
    const bytes = memberBytes(records, metadata.size, member.offset, member.size);
    const shape = [...array.shape, ...(element.shape ?? [])];
    const located = {
      file: array.file,
      path: childPath(array.path, member.name),
      shape,
      format: formatOf(element),
    };
    const type = elementTypeOf(element);
    fields.set(
      member.name,
      memoryArray(located, type, type === "text" ? textsOf(library, bytes, element) : bytes),
    );
  }
  return fields;
}

function openDirect(
  { library, id, source, guard, checkOpen }: OpenFile,
  path: string,
  metadata: Metadata,
): DirectList | undefined {
  const filters = guard(path, () => library.get_dataset_filters(id, `/${path}`));
  // A reference to an object is the address of its header.
  const reference = guard(path, () => library.create_object_reference(id, `/${path}`));
  const address = Number(viewOf(Uint8Array.from(reference)).getBigUint64(0, true));
  const list = directList(source, path, address, metadata, formatOf(metadata), filters);
  return (
    list && {
      ...list,
      read(...request) {
        checkOpen();
        return list.read(...request);
      },
    }
  );
}

function openArray(file: OpenFile, path: string): TreeArray {
  const { library, id, source, guard } = file;
  const metadata = guard(path, () => library.get_dataset_metadata(id, `/${path}`));
  const shape = metadata.shape ?? [];
  const type = metadata.shape ? elementTypeOf(metadata) : "other";

  const prepare = async (expected: boolean, what: string): Promise<void> => {
    if (!expected) throw damaged(source.path, `${path} does not hold ${what}`);
    if (metadata.virtual_sources?.length) {
      throw new InputError({
        code: "linked-data",
        message: `${source.path} keeps ${path} in other files.`,
        hint: "Load it in the program that wrote it, and save it as one file.",
      });
    }
    checkExpansion(source.path, source.size, sizeOf(shape) * metadata.size);
    for (const filter of guard(path, () => library.get_dataset_filters(id, `/${path}`))) {
      await installFilter(library, source.path, filter);
    }
  };

  const read = <T>(ranges: Ranges, decode: (bytes: Uint8Array<ArrayBuffer>) => T): T => {
    const starts = shape.map((_, axis) => ranges[axis]?.[0] ?? 0);
    const counts = shape.map((length, axis) => (ranges[axis]?.[1] ?? length) - starts[axis]);
    checkLimit(source.path, "arrayLength", sizeOf(counts));
    const [count, start, stride] =
      ranges.length > 0 ? [counts.map(BigInt), starts.map(BigInt), shape.map(() => 1n)] : [null, null, null];
    const hasPointers = metadata.vlen || type === "record";
    return guard(path, () =>
      throughHeap(library, sizeOf(counts) * metadata.size, {
        fill: (pointer) => library.get_dataset_data(id, `/${path}`, count, start, stride, pointer),
        decode,
        reclaim: (pointer) => hasPointers && library.reclaim_vlen_memory(id, `/${path}`, "", pointer),
      }),
    );
  };

  const numbersNow = (ranges: Ranges) => read(ranges, (bytes) => numbersOf(bytes, metadata));
  const array: TreeArray = {
    kind: "array",
    file: source.path,
    path,
    shape,
    type,
    format: formatOf(metadata),
    chunks: metadata.chunks ?? undefined,
    attribute: (name) => readAttribute(file, path, name),
    numbersNow,
    direct: () => openDirect(file, path, metadata),
    async numbers(ranges = []) {
      await prepare(isNumeric(array), "numbers");
      return numbersNow(ranges);
    },
    async bytes(ranges = []) {
      await prepare(isNumeric(array) || type === "complex", "numbers");
      return read(ranges, (bytes) => bytes);
    },
    async texts() {
      await prepare(type === "text", "text");
      return read([], (bytes) => textsOf(library, bytes, metadata));
    },
    async fields() {
      await prepare(type === "record", "records");
      return read([], (bytes) => fieldsOf(library, array, metadata, bytes));
    },
  };
  return array;
}

function openGroup(file: OpenFile, path: string): TreeGroup {
  const { library, id, source, guard } = file;
  const names = guard(path || "its list of contents", () => library.get_names(id, `/${path}`, false));
  const known = new Set(names);
  const child = (name: string): TreeNode | undefined => {
    if (!known.has(name)) return undefined;
    const inner = childPath(path, name);
    const type = guard(inner, () => library.get_type(id, `/${inner}`));
    if (type === library.H5G_GROUP) return openGroup(file, inner);
    return type === library.H5G_DATASET ? openArray(file, inner) : undefined;
  };
  const attribute = (name: string) => readAttribute(file, path, name);
  return { kind: "group", file: source.path, path, names, child, attribute };
}

/** Opens an HDF5 file as a tree. Nothing is read until it is asked for. */
export async function openHdf5(source: Source): Promise<{ root: TreeGroup; close(): void }> {
  checkComplete(source);
  const library = await startLibrary();
  const mounted = mount(library, source);
  let id: bigint | undefined;
  let isClosed = false;
  const close = (): void => {
    if (isClosed) return;
    isClosed = true;
    if (id !== undefined) library.close_file(id);
    mounted.unmount();
  };
  const checkOpen = (): void => {
    if (isClosed) throw new Error(`${source.path} was read after it had been closed`);
  };
  const guard: Mount["guard"] = (what, call) => {
    checkOpen();
    return mounted.guard(what, call);
  };
  try {
    id = guard("its HDF5 header", () => library.open(mounted.name, library.H5F_ACC_RDONLY, false));
    return { root: openGroup({ library, id, source, guard, checkOpen }, ""), close };
  } catch (error) {
    close();
    throw error;
  }
}
