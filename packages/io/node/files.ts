import {
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from "node:fs";
import { basename, join, normalize, resolve, sep } from "node:path";
import { InputError } from "#compute/errors.ts";
import { compareCodePoints } from "#compute/factor.ts";
import { checkLimit } from "../limits.ts";
import type { Source } from "../source.ts";
import { systemReason } from "./system-error.ts";

/** A Zarr folder has more files than a process may hold open. */
const MOST_OPEN_FILES = 128;
/** Least recently used first. */
const descriptors = new Map<Source, number>();

function release(source: Source): void {
  const descriptor = descriptors.get(source);
  if (descriptor !== undefined) closeSync(descriptor);
  descriptors.delete(source);
}

/** Closes every input file. Each is opened again if it is read again. */
export function releaseFiles(): void {
  for (const source of [...descriptors.keys()]) release(source);
}

function reading<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    const reason = systemReason(cause);
    if (!reason) throw cause;
    const hint = "Check the spelling of the path, and that you may read it.";
    throw new InputError({ code: "unreadable", message: `Cannot read ${path}: ${reason}.`, hint }, { cause });
  }
}

function sourceOfFile(path: string, { size, mtimeMs }: Stats): Source {
  const absolute = resolve(path);
  const descriptor = (): number => {
    const found = descriptors.get(source) ?? openSync(absolute, "r");
    descriptors.delete(source);
    descriptors.set(source, found);
    if (descriptors.size > MOST_OPEN_FILES) release([...descriptors.keys()][0]);
    const now = fstatSync(found);
    if (now.size === size && now.mtimeMs === mtimeMs) return found;
    const message = `${path} was changed after it was opened.`;
    throw new InputError({
      code: "file-changed",
      message,
      hint: "Wait until it is complete, and open it again.",
    });
  };
  const source: Source = {
    path: path.split(sep).join("/"),
    size,
    read: (offset, length) =>
      reading(path, () => {
        const bytes = new Uint8Array(Math.max(0, Math.min(length, size - offset)));
        let filled = 0;
        while (filled < bytes.length) {
          const count = readSync(
            descriptor(),
            bytes,
            filled,
            Math.min(bytes.length - filled, 2 ** 30),
            offset + filled,
          );
          if (count === 0) break;
          filled += count;
        }
        return bytes.subarray(0, filled);
      }),
    descriptor: () => reading(path, descriptor),
    release: () => release(source),
  };
  return source;
}

const isHiddenFolder = (path: string, stats: Stats) => stats.isDirectory() && basename(path).startsWith(".");

/** The files, in the order given; a folder stands for every file below it, in name order. */
export function sourcesOfPaths(paths: readonly string[]): Source[] {
  const sources: Source[] = [];
  const seen = new Set<string>();
  const visit = (path: string, stats: Stats, parents: readonly string[]): void => {
    if (stats.isFile() && !seen.has(resolve(path))) {
      seen.add(resolve(path));
      checkLimit(parents[0] ?? path, "files", sources.push(sourceOfFile(path, stats)));
    }
    if (!stats.isDirectory()) return;
    const real = realpathSync(path);
    if (parents.includes(real)) return;
    for (const name of reading(path, () => readdirSync(path)).sort(compareCodePoints)) {
      const inner = join(path, name);
      const innerStats = reading(inner, () => statSync(inner));
      if (!isHiddenFolder(inner, innerStats)) visit(inner, innerStats, [...parents, real]);
    }
  };
  for (const path of paths) {
    const stats = reading(path, () => statSync(path));
    if (!stats.isFile() && !stats.isDirectory()) {
      const message = `${path} is a pipe or a device, which cannot be read out of order.`;
      throw new InputError({
        code: "unreadable",
        message,
        hint: "Save its contents to a file, and open that.",
      });
    }
    if (stats.isDirectory() && reading(path, () => readdirSync(path)).length === 0) {
      const hint = "Choose the folder that holds the data files.";
      throw new InputError({ code: "empty", message: `The folder ${path} is empty.`, hint });
    }
    visit(normalize(path), stats, []);
  }
  return sources;
}
