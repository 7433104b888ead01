// R's objects as plain data. Nothing here can be run: functions and code are only skipped.

interface Attributed {
  /** For an S4 object, its slots. */
  readonly attributes: ReadonlyMap<string, RValue>;
}

/** Numbers that stay in the file until they are asked for. NA is NaN, or {@link NA_INTEGER}. */
export interface RNumbers extends Attributed {
  readonly type: "logical" | "integer" | "double";
  readonly length: number;
  slice(start: number, end: number): Int32Array | Float64Array;
}

export interface RStrings extends Attributed {
  readonly type: "character";
  readonly length: number;
  values(): readonly (string | null)[];
}

export interface RList extends Attributed {
  readonly type: "list";
  readonly items: readonly RValue[];
}

export interface RPairs extends Attributed {
  readonly type: "pairlist";
  readonly items: readonly RValue[];
  readonly tags: readonly string[];
}

export interface REnvironment extends Attributed {
  readonly type: "environment";
  readonly bindings: ReadonlyMap<string, RValue>;
}

export type RValue =
  | RNumbers
  | RStrings
  | RList
  | RPairs
  | REnvironment
  | (Attributed & { readonly type: "symbol"; readonly name: string })
  | (Attributed & { readonly type: "null" | "S4" | "other" });

export const NA_INTEGER = -(2 ** 31);
export const NO_ATTRIBUTES: ReadonlyMap<string, RValue> = new Map();
export const NULL: RValue = { type: "null", attributes: NO_ATTRIBUTES };

export function isNumbers(value: RValue): value is RNumbers {
  return value.type === "double" || value.type === "integer" || value.type === "logical";
}

/** Follows attributes or slots; NULL where one is absent. */
export function slot(value: RValue, ...path: string[]): RValue {
  return path.reduce((inner, name) => inner.attributes.get(name) ?? NULL, value);
}

/** A range of numbers with NA as NaN. */
export function numbersIn(vector: RNumbers, start: number, end: number): Int32Array | Float64Array {
  const values = vector.slice(start, end);
  if (vector.type === "double" || !values.includes(NA_INTEGER)) return values;
  return Float64Array.from(values, (value) => (value === NA_INTEGER ? Number.NaN : value));
}

/** Empty unless the value is a character vector. NA becomes "". */
export function stringsOf(value: RValue): string[] {
  return value.type === "character" ? value.values().map((text) => text ?? "") : [];
}

export function classesOf(value: RValue): string[] {
  return stringsOf(slot(value, "class"));
}

/** The elements of a list with their names, which may be empty. */
export function entriesOf(value: RValue): [name: string, item: RValue][] {
  if (value.type !== "list" && value.type !== "pairlist") return [];
  const names = value.type === "list" ? stringsOf(slot(value, "names")) : value.tags;
  return value.items.map((item, index) => [names[index] ?? "", item]);
}

export function elementOf(list: RValue, name: string): RValue {
  return entriesOf(list).find(([key]) => key === name)?.[1] ?? NULL;
}
