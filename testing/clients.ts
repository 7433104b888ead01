import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";

let folder: string | undefined;

/** Runs a program of today's clients from PyPI, which are installed on first use. */
export function client(program: "python" | "snakemake", words: readonly string[], cwd: string): string {
  folder ??= execFileSync(resolve(import.meta.dirname, "../.ci/install-clients"), {
    encoding: "utf8",
  }).trim();
  // On data this small, compiling takes far longer than it saves.
  const env = { ...process.env, NUMBA_DISABLE_JIT: "1", MPLBACKEND: "agg" };
  return execFileSync(join(folder, "bin", program), words, { cwd, env, encoding: "utf8", stdio: "pipe" });
}
