import { z } from "zod";
import { metricParameters } from "#analysis/metrics/parameters.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { InputError } from "#compute/errors.ts";
import type { Json } from "#methods/method.ts";
import { methodById } from "#methods/registry.ts";
import type { Sweep } from "#workbench/compare/plan.ts";
import { parseAssignments, parseValue } from "./options.ts";
import { sortParameters } from "./step-parameters.ts";

/** METHOD.NAME=A,B,C, where the values may be any JSON. */
export function parseSweep(text: string): Sweep {
  const parts = /^([^.=]+)\.([^=]+)=(.+)$/.exec(text);
  if (!parts) {
    const message = `--sweep ${text} is not of the form METHOD.NAME=VALUES.`;
    throw new InputError({ code: "parameter", message, hint: "Write it as in --sweep harmony.theta=0,1,4." });
  }
  const [, method, parameter, list] = parts;
  const asJson = parseValue(`[${list}]`);
  const values: Json[] = z
    .array(z.json())
    .parse(Array.isArray(asJson) ? asJson : list.split(",").map(parseValue));
  return { method: methodById(method).id, parameter, values };
}

/**
 * Deals `--param` values. METHOD.NAME is that method's. A bare name is the scoring's, else a shared step's, else
 * that of each compared method that has it.
 */
export function sortComparisonParameters(
  assignments: readonly string[] | undefined,
  methodIds: readonly string[],
) {
  const steps = sortParameters(parseAssignments(assignments), metricParameters);
  const scoring: Record<string, unknown> = {};
  const byMethod: Record<string, Record<string, unknown>> = {};
  for (const [given, value] of Object.entries(steps.own)) {
    if (Object.hasOwn(metricParameters.shape, given)) {
      scoring[given] = value;
      continue;
    }
    const dot = given.indexOf(".");
    const name = given.slice(dot + 1);
    const owners =
      dot > 0
        ? [methodById(given.slice(0, dot)).id]
        : methodIds.filter((id) => Object.hasOwn(methodById(id).parameters.shape, name));
    if (owners.length === 0) {
      const message = `Nothing in this comparison has a parameter "${name}".`;
      throw new InputError({
        code: "unknown-parameter",
        message,
        hint: '"cellweave methods ID" lists those of a method.',
      });
    }
    for (const id of owners) byMethod[id] = { ...byMethod[id], [name]: value };
  }
  parseParameters("Scoring", metricParameters, scoring);
  return { steps, scoring, byMethod };
}
