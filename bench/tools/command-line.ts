// The built command line, in a process of its own.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { REPOSITORY } from "./browser.ts";
import { ProcessWatch } from "./process-watch.ts";
import { BENCH_FOLDER } from "./simulated-file.ts";

export function buildCli(): string {
  execFileSync("npx", ["vite", "build", "-c", "vite.package.config.ts", "--mode", "node"], {
    cwd: REPOSITORY,
  });
  return join(REPOSITORY, "dist", "node", "cli.js");
}

/** Runs a command, and removes its result unless `kept` names a place for it. */
export async function timeCli(cli: string, args: readonly string[], kept?: string) {
  const out = kept ?? join(BENCH_FOLDER, `result-${process.pid}.h5ad`);
  const started = performance.now();
  const child = spawn(process.execPath, [cli, ...args, "--out", out], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  using watch = new ProcessWatch([child.pid ?? 0]);
  let [said, saving] = ["", Number.NaN];
  child.stderr.on("data", (text) => {
    said += text;
    if (said.includes("Saving")) saving ||= performance.now();
  });
  const [status] = await once(child, "close");
  const seconds = (performance.now() - started) / 1000;
  if (!kept) rmSync(out, { force: true, recursive: true });
  if (status !== 0) throw new Error(`The command line failed: ${said}`);
  return {
    seconds,
    secondsBeforeSaving: (saving - started) / 1000,
    megabytes: watch.peakMegabytes,
    bytesRead: watch.bytesRead,
  };
}
