import type { Backend } from "#compute/backend.ts";
import { createMonitor, type Job } from "#compute/job.ts";
import { Random } from "#compute/random.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";

let sharedBackend: Promise<Backend> | undefined;

/** A job that collects its notices, on a two-thread `wasm` back end unless another is given. */
export async function testJob(seed = 1, backend?: Backend): Promise<Job & { notices: string[] }> {
  sharedBackend ??= createWasmBackend(2);
  const notices: string[] = [];
  return {
    ...createMonitor({ notice: (message) => notices.push(message) }),
    backend: backend ?? (await sharedBackend),
    random: new Random(seed),
    notices,
  };
}
