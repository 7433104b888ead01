import type { Backend, BackendName } from "#compute/backend.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";

export type BackendChoice = BackendName | "auto";

export interface BackendOptions {
  /** Default: every core. */
  threads?: number;
  /** Hears why a GPU was not used, or was given up later. */
  notice?(message: string): void;
}

/** Thread pools live as long as the program: idle they cost nothing, and lazy results still use them. */
const pools = new Map<number | undefined, Promise<Backend>>();

/**
 * A back end, ready for use. "auto" takes a GPU only if it is hardware, passes the self-check and beats
 * `wasm` in a short probe. A GPU that was asked for but does not work gives `wasm`, with a notice.
 */
export async function selectBackend(
  choice: BackendChoice = "auto",
  { threads, notice }: BackendOptions = {},
): Promise<Backend> {
  const pool = pools.get(threads) ?? createWasmBackend(threads);
  pools.set(threads, pool);
  const wasm = await pool;
  if (choice === "wasm") return wasm;
  const { selectGpuBackend } = await import("#compute/gpu/select.ts");
  return selectGpuBackend(choice, wasm, notice ?? (() => {}));
}
