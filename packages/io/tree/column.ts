import { factorOf } from "#compute/factor.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Column } from "../dataset.ts";
import { areRounded, isNumeric, labelsOf, numberTypeOf, type TreeArray } from "./node.ts";

/** A one-dimensional array as a column. `missing` is 1 where there is no value. */
export async function columnOfArray(
  array: TreeArray,
  missing?: ArrayLike<number>,
): Promise<Column | undefined> {
  if (array.type !== "text" && !isNumeric(array)) return undefined;
  const numbers = array.type === "text" ? undefined : await array.numbers();
  // Integers so large are identifiers, of which no digit may change.
  if (!numbers || areRounded(array, missing ? numbers.filter((_, i) => !missing[i]) : numbers)) {
    const texts = await labelsOf(array);
    return {
      type: "category",
      ...factorOf(missing ? texts.map((text, i) => (missing[i] ? null : text)) : texts),
    };
  }
  if (array.type === "boolean") {
    return {
      type: "boolean",
      values: Int8Array.from(numbers, (value, i) => (missing?.[i] ? -1 : value ? 1 : 0)),
    };
  }
  const values = new Float64Array(numbers);
  if (missing) for (let i = 0; i < values.length; i++) if (missing[i]) values[i] = Number.NaN;
  const storedAs = numberTypeOf(array);
  return {
    type: "number",
    values,
    ...(array.type === "integer" && { integer: true }),
    ...(storedAs !== "int64" && storedAs !== "float64" && { storedAs }),
  };
}

/** Rows of a numeric array of one or two dimensions. */
export async function matrixOfArray(array: TreeArray, start = 0, end = array.shape[0]): Promise<Matrix> {
  const numbers = await array.numbers([[start, end]]);
  const data = numbers instanceof Float32Array ? numbers : new Float32Array(numbers);
  return { rows: end - start, cols: array.shape[1] ?? 1, data };
}
