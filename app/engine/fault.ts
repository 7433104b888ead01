import { InputError, type InputErrorData } from "#compute/errors.ts";
import { type Remedy, withRemedies } from "#compute/remedies.ts";
import { isReadOption, settingOf } from "../ui/read-choices.ts";
import { CANCELLED } from "./protocol.ts";

/** How browsers word a failed allocation. */
const NO_MEMORY =
  /allocation (failed|size overflow)|out of memory|not allocate memory|invalid array buffer length|array length: \d{9}/i;

/** A fault of the engine, thrown again on the page. */
export class EngineError extends Error {
  constructor(readonly fault: InputErrorData) {
    super(fault.message);
  }
}

/** A file that did not open has no settings to change, so the values that would open it are offered as a choice. */
function choiceAmong(remedies: readonly Remedy[]): InputErrorData["choice"] {
  const option = remedies.find(({ option, value }) => value && isReadOption(option))?.option;
  const available = remedies.flatMap((remedy) => (remedy.option === option && remedy.value) || []);
  return option ? { option, available } : undefined;
}

/** Whatever was thrown, as a cause and a fix. */
export function faultOf(error: unknown): InputErrorData {
  if (error instanceof EngineError) return error.fault;
  if (error instanceof InputError) {
    const { code, message, hint, remedies = [], choice = choiceAmong(remedies) } = error.toData();
    return { code, message, hint: withRemedies(hint, remedies, settingOf), choice };
  }
  const { name, message } = error instanceof Error ? error : new Error(String(error));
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
