import { scaleLinear, scaleLog } from "d3-scale";
import type { QualityProfile } from "#workbench/prepare/figures.ts";

const MAX_TICKS = 5;

/** From a quality figure to 0…1 along its strip. */
export function scaleOf({ isLog, domain }: QualityProfile) {
  return (isLog ? scaleLog() : scaleLinear()).domain(domain).clamp(true);
}

/** Round values that are few enough to write. */
export function ticksOf(profile: QualityProfile): number[] {
  if (!profile.isLog) return scaleOf(profile).ticks(MAX_TICKS - 1);
  const all = scaleOf(profile).ticks();
  const startingWith = (digits: RegExp) => all.filter((tick) => digits.test(tick.toExponential()));
  const candidates = [all, startingWith(/^[125]e/), startingWith(/^[13]e/), startingWith(/^1e/)];
  return (
    candidates.find(({ length }) => length > 1 && length <= MAX_TICKS) ??
    scaleLinear(profile.domain, [0, 1]).ticks(3)
  );
}
