import { describeParameters, type ParameterDescription } from "#analysis/parameters.ts";
import type { Method } from "#methods/method.ts";
import { methods } from "#methods/registry.ts";

/** A method's declaration as plain data. */
export interface MethodDescription extends Pick<Method, "id" | "title" | "summary" | "citation" | "needs"> {
  readonly parameters: ParameterDescription[];
}

export function describeMethod({
  id,
  title,
  summary,
  citation,
  needs,
  parameters,
}: Method): MethodDescription {
  return { id, title, summary, citation, needs, parameters: describeParameters(parameters) };
}

/** Every method, with its parameters. */
export function describeMethods(): MethodDescription[] {
  return methods.map(describeMethod);
}
