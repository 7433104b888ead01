// The engine's messages serve the command line too, and name its flags. The app has settings instead.
import type { InputErrorData } from "#compute/errors.ts";
import { describeChoice } from "./read-choices.ts";

const FLAG =
  /([Pp]ass )?--(layer|orientation|decimal|genome|genes|values)\b(?: (?:scaled|union|point|comma|\w+-by-\w+)\b)?/g;
const REMEDY = /--(values|genes) (scaled|union)\b/;

export function withoutFlags(text: string): string {
  return text
    .replace(/ \(--[a-z-]+[^)]*\)/g, "")
    .replace(FLAG, (_, verb: string | undefined, option: string) => {
      const setting = `the ${describeChoice(option, []).label} setting`;
      return verb ? `${verb === "Pass " ? "Change" : "change"} ${setting}` : setting;
    });
}

/** A file that did not open has no settings to change, so a flag that would mend it is offered as a choice. */
export function remedyOf(hint: string): InputErrorData["choice"] {
  const [, option, value] = REMEDY.exec(hint) ?? [];
  return option ? { option, available: [value] } : undefined;
}
