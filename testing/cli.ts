import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { runCli } from "../packages/cli/program.ts";

/** Runs the command line in this process. */
export async function cellweave(
  ...argv: string[]
): Promise<{ status: number; stdout: string; stderr: string }> {
  const output = { stdout: "", stderr: "" };
  const stream = (name: keyof typeof output) => ({
    write(text: string) {
      output[name] += text;
    },
  });
  const status = await runCli(argv, { stdout: stream("stdout"), stderr: stream("stderr") });
  return { status, ...output };
}

/** Paths in a new folder that is removed after the file's tests. */
export function scratchFolder(): (...parts: string[]) => string {
  const folder = mkdtempSync(join(tmpdir(), "cellweave-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...parts) => join(folder, ...parts);
}
