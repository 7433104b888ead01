import type { ParameterDescription } from "#analysis/parameters.ts";

type Schema = ParameterDescription["schema"];
export type Literal = string | number | boolean;

/** The control that suits a parameter's schema. */
export type ControlKind =
  | { kind: "switch" }
  | { kind: "choice"; choices: Literal[] }
  /** A number, a comma-separated list of them, or one of a few words. */
  | { kind: "numbers"; single: boolean; list: boolean; words: Literal[]; range: string }
  /** A text, or a list of them; chosen from the data's names when the parameter says what it names. */
  | { kind: "names"; single: boolean; list: boolean; words: Literal[] }
  /** Anything else. Where a list will do, it may be written with commas alone. */
  | { kind: "json"; list: boolean };

function alternativesOf(schema: Schema): Schema[] {
  const { anyOf, oneOf, type } = schema;
  if (Array.isArray(type)) return type.map((one) => ({ ...schema, type: one }));
  return (anyOf ?? oneOf)?.flatMap(alternativesOf) ?? [schema];
}

function literalsOf(schema: Schema): Literal[] {
  const literals = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  return (literals ?? (schema.type === "boolean" ? [true, false] : [])).filter((value) => value !== null);
}

function itemOf({ type, items }: Schema): Schema | undefined {
  return type === "array" && typeof items === "object" && !Array.isArray(items) ? items : undefined;
}

const isNumber = (schema?: Schema) => schema?.type === "number" || schema?.type === "integer";
const isText = (schema?: Schema) => [schema?.type].flat().includes("string");

/** "1 to 100", "above 0", or nothing. zod bounds every integer by the largest safe one, which says nothing. */
function rangeOf({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: Schema): string {
  const real = (bound: unknown) => typeof bound === "number" && Math.abs(bound) < Number.MAX_SAFE_INTEGER;
  if (real(minimum) && real(maximum)) return `${minimum} to ${maximum}`;
  return [
    real(minimum) && `${minimum} or more`,
    real(exclusiveMinimum) && `more than ${exclusiveMinimum}`,
    real(maximum) && `up to ${maximum}`,
    real(exclusiveMaximum) && `less than ${exclusiveMaximum}`,
  ]
    .filter(Boolean)
    .join(", ");
}

export function controlKindOf({ schema, names, default: fallback }: ParameterDescription): ControlKind {
  const alternatives = alternativesOf(schema).filter(({ type }) => type !== "null");
  const words = alternatives.flatMap(literalsOf);
  const open = alternatives.filter((alternative) => literalsOf(alternative).length === 0);
  if (open.length === 0) {
    const isSwitch = typeof fallback === "boolean" && words.every((word) => typeof word === "boolean");
    return isSwitch ? { kind: "switch" } : { kind: "choice", choices: words };
  }
  // A parameter that names things is chosen by name, even if it would also take positions.
  const named = open.filter((one) => isText(itemOf(one) ?? one));
  const offered = names && named.length > 0 ? named : open;
  const shape = { single: offered.some((one) => !itemOf(one)), list: offered.some(itemOf), words };
  const scalars = offered.map((one) => itemOf(one) ?? one);
  if (scalars.every(isNumber)) return { kind: "numbers", ...shape, range: rangeOf(scalars[0]) };
  return scalars.every(isText) ? { kind: "names", ...shape } : { kind: "json", list: shape.list };
}
