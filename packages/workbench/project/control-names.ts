// Which level of a condition is the baseline, by its name.
import { compareAsRead } from "#compute/factor.ts";

const CONTROLS =
  "controls?|ctrl|ctl|con|healthy|normal|wt|wild[-_ ]?type|untreated|unstim(ulated)?|vehicle|mock|sham|placebo|baseline|reference";
const FIRSTS = "pre|before|no|false|0|(group|g)?[-_ ]?[1a]";
const MORE_CONTROLS =
  "ctr|cntrl|hc|nc|ntc|veh|dmso|pbs|saline|naive|resting|young|scrambled?|uninfected|unexposed|unaffected|pre|before";

export const CONTROL_NAME = new RegExp(`^(${CONTROLS}|${FIRSTS})$`, "i");

/** The likeliest first. */
const BASELINE_NAMES = [
  new RegExp(`^(${CONTROLS})$`, "i"),
  new RegExp(`(^|[^a-z])(${CONTROLS}|${MORE_CONTROLS})($|[^a-z])`, "i"),
  /^(non|no[-_ t]|no$|neg|false$|[a-z]*[-_ ]?0[-_ ]?[a-z]*$)/i,
];

/** The level most like a control, and of several the first in reading order. */
export function controlLevel(levels: readonly string[]): string | undefined {
  const sorted = levels.toSorted(compareAsRead);
  return BASELINE_NAMES.flatMap((name) => sorted.filter((level) => name.test(level))).at(0);
}
