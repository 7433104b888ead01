import { existsSync, mkdirSync, rmSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { checkWritable, writeFileAtomically } from "#io/node/write-file.ts";
import { appendTo } from "#io/sink.ts";
import { encodeText } from "#workbench/export/text.ts";
import { checkOutput } from "./output-files.ts";

/** Refuses, before long work, a folder in which these files cannot be written or would replace an input. */
export function checkFolder(folder: string, names: readonly string[], inputs: readonly string[]): void {
  let path = resolve(folder);
  if (!existsSync(path)) {
    while (dirname(path) !== path && !existsSync(dirname(path))) path = dirname(path);
    checkWritable(path);
    return;
  }
  if (!statSync(path).isDirectory()) {
    const message = `${folder} is a file, not a folder.`;
    throw new InputError({ code: "unwritable", message, hint: "Choose another folder with --out." });
  }
  for (const name of names) checkOutput(join(folder, name), inputs);
}

/** No file takes its place until all are written, and a folder that was made for them goes if they fail. */
export async function writeFolder(
  folder: string,
  files: Readonly<Record<string, Iterable<string>>>,
  monitor: Monitor,
): Promise<void> {
  const writeAll = async ([first, ...rest]: readonly string[]): Promise<void> => {
    if (first === undefined) return;
    await writeFileAtomically(join(folder, first), async (sink) => {
      const append = appendTo(sink);
      for await (const bytes of encodeText(files[first], `Writing ${first}`, monitor)) append(bytes);
      await writeAll(rest);
    });
  };
  const made = mkdirSync(resolve(folder), { recursive: true });
  try {
    await writeAll(Object.keys(files));
  } catch (error) {
    if (made !== undefined) rmSync(made, { recursive: true, force: true });
    throw error;
  }
}
