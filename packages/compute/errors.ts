import { type Remedy, withRemedies } from "./remedies.ts";

/** An {@link InputError} as plain data, which survives a worker boundary. */
export interface InputErrorData {
  /** Stable, kebab-case name of the kind of fault. */
  code: string;
  /** What was found, and where. */
  message: string;
  /** What the user can do about it, in words that hold in the app, on the command line and in the library. */
  hint: string;
  /** The options that the hint ends on, for each front end to name. By default that of the `choice`. */
  remedies?: readonly Remedy[];
  /** Set when the input is ambiguous: trying again with one of these values of the option settles it. */
  choice?: { readonly option: string; readonly available: readonly string[] };
}

/** A fault that the user can mend: a file, a column, a parameter or a limit of their machine. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly code: string;
  /** What the user can do about it. It names the `remedies` as the library's options. */
  readonly hint: string;
  readonly remedies: readonly Remedy[];
  readonly choice?: InputErrorData["choice"];
  /** @internal */
  private readonly plainHint: string;

  constructor({ code, message, hint, remedies, choice }: InputErrorData, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.remedies = remedies ?? (choice ? [{ option: choice.option }] : []);
    this.hint = withRemedies(hint, this.remedies);
    this.choice = choice;
    this.plainHint = hint;
  }

  /** @internal */
  toData(): InputErrorData {
    const { code, message, remedies, choice } = this;
    return { code, message, hint: this.plainHint, remedies, ...(choice && { choice }) };
  }
}

/** Quotes names for a message: `"a", "b" and 3 more`. */
export function quoteList(names: readonly string[], limit = 12): string {
  const shown = names.slice(0, limit).map((name) => `"${name}"`);
  return names.length > limit ? `${shown.join(", ")} and ${names.length - limit} more` : shown.join(", ");
}

/** A whole number for a message: `12,345`. */
export function formatCount(count: number): string {
  return count.toLocaleString("en");
}
