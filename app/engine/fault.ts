import type { InputErrorData } from "#compute/errors.ts";
import { CANCELLED } from "./protocol.ts";
import { remedyOf, withoutFlags } from "./wording.ts";

/** How browsers word a failed allocation. */
const NO_MEMORY =
  /allocation (failed|size overflow)|out of memory|not allocate memory|invalid array buffer length|array length: \d{9}/i;

/** A fault of the engine, thrown again on the page. */
export class EngineError extends Error {
  constructor(readonly fault: InputErrorData) {
    super(fault.message);
  }
}

/** Whatever was thrown, as a cause and a fix. */
export function faultOf(error: unknown): InputErrorData {
  if (error instanceof EngineError) return error.fault;
  const { name, message } = error instanceof Error ? error : new Error(String(error));
  if (name === "InputError") {
    const { code, hint, choice } = error as InputErrorData;
    return { code, message, hint: withoutFlags(hint), choice: choice ?? remedyOf(hint) };
  }
  if (name === "AbortError") return CANCELLED;
  if (NO_MEMORY.test(message)) {
    return {
      code: "memory",
      message: "The browser ran out of memory.",
      hint: "Your data and earlier runs are unchanged. Close other tabs, remove runs that you do not need, or use the command line.",
    };
  }
  console.error(error);
  return {
    code: "unexpected",
    message: `Something unexpected went wrong: ${message}`,
    hint: "Your data and earlier runs are unchanged. Try again, and report it if it happens again.",
  };
}
