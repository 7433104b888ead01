import { randomBytes } from "node:crypto";
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "#compute/errors.ts";
import type { Sink } from "../sink.ts";
import { releaseFiles } from "./files.ts";
import { systemReason } from "./system-error.ts";

function cannotWrite(path: string, reason: string, cause?: unknown): InputError {
  const hint = "Choose a file in a folder that exists, that you may write to and that has room.";
  return new InputError({ code: "unwritable", message: `Cannot write ${path}: ${reason}.`, hint }, { cause });
}

function writing<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    const reason = systemReason(cause);
    throw reason ? cannotWrite(path, reason, cause) : cause;
  }
}

/** The file that writing to `path` replaces, links followed. Call it early, to refuse a path before long work. */
export function checkWritable(path: string): string {
  return writing(path, () => {
    if (!existsSync(dirname(path))) throw cannotWrite(path, `the folder ${dirname(path)} does not exist`);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory() || /(^|[/\\])$/.test(path)) throw cannotWrite(path, "it is a folder");
    if (stats && !stats.isFile()) throw cannotWrite(path, "it is a pipe or a device");
    const target = stats ? realpathSync(path) : path;
    if (stats) accessSync(target, constants.W_OK);
    accessSync(dirname(target), constants.W_OK);
    return target;
  });
}

export function isSameFile(a: string, b: string): boolean {
  if (!existsSync(a) || !existsSync(b)) return false;
  const [first, second] = [a, b].map((path) => statSync(path, { bigint: true }));
  return first.dev === second.dev && first.ino === second.ino;
}

function sinkOfDescriptor(path: string, descriptor: number): Sink {
  return {
    write(offset, bytes) {
      for (let done = 0; done < bytes.length; ) {
        const length = Math.min(bytes.length - done, 2 ** 30);
        done += writing(path, () => writeSync(descriptor, bytes, done, length, offset + done));
      }
    },
  };
}

/** Writes beside `path` and renames at the end, so `path` is whole or untouched, and may be one of the inputs. */
export async function writeFileAtomically(path: string, write: (sink: Sink) => Promise<void>): Promise<void> {
  const target = checkWritable(path);
  const temporary = join(dirname(target), `.cellweave-${randomBytes(6).toString("hex")}.tmp`);
  const mode = statSync(target, { throwIfNoEntry: false })?.mode;
  const descriptor = writing(path, () => openSync(temporary, "wx", mode));
  const discard = () => rmSync(temporary, { force: true });
  process.once("exit", discard);
  try {
    try {
      await write(sinkOfDescriptor(path, descriptor));
      writing(path, () => fsyncSync(descriptor));
    } finally {
      closeSync(descriptor);
    }
    // Windows does not replace a file that is open.
    if (process.platform === "win32") releaseFiles();
    writing(path, () => renameSync(temporary, target));
  } finally {
    process.off("exit", discard);
    discard();
  }
}
