import { InputError, quoteList } from "#compute/errors.ts";
import { corralm } from "./corralm/corralm.ts";
import { harmony } from "./harmony/harmony.ts";
import { liger } from "./liger/liger.ts";
import type { Method } from "./method.ts";
import { uncorrected } from "./uncorrected/uncorrected.ts";

/** Every method, in the order in which they are offered. */
export const methods: readonly Method[] = [uncorrected, harmony, liger, corralm];

export function methodById(id: string): Method {
  const method = methods.find((candidate) => candidate.id === id.toLowerCase());
  if (method) return method;
  throw new InputError({
    code: "unknown-method",
    message: `There is no method "${id}".`,
    hint: `Choose one of ${quoteList(
      methods.map((known) => known.id),
      methods.length,
    )}.`,
  });
}
