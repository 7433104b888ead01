import type { Backend, BackendName } from "#compute/backend.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";

export type BackendChoice = BackendName | "auto";

export interface BackendOptions {
  /** Default: every core, up to 16. */
  threads?: number;
  /** Hears why a GPU was not used, or was given up later. */
  notice?(message: string): void;
}

const CHOICES: readonly BackendChoice[] = ["auto", "wasm", "webgpu", "webgl"];
export const MAX_THREADS = 256;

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
  if (!CHOICES.includes(choice)) {
    const message = `There is no back end ${JSON.stringify(choice)}.`;
    throw new InputError({ code: "unknown-backend", message, hint: `Choose one of ${quoteList(CHOICES)}.` });
  }
  if (threads !== undefined && !(Number.isInteger(threads) && threads >= 1 && threads <= MAX_THREADS)) {
    const hint = `Give a whole number from 1 to ${MAX_THREADS}.`;
    throw new InputError({ code: "parameter", message: `threads cannot be ${threads}.`, hint });
  }
  const pool = pools.get(threads) ?? createWasmBackend(threads);
  pools.set(threads, pool);
  const wasm = await pool;
  if (choice === "wasm") return wasm;
  const { selectGpuBackend } = await import("#compute/gpu/select.ts");
  return selectGpuBackend(choice, wasm, notice ?? (() => {}));
}
