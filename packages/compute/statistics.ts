import { order } from "./indices.ts";

/** Summed in float64, in order. */
export function sumOf(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

export function sumOfSquares(values: Float32Array | Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return sum;
}

/** NaN if there is no value. */
export function mean(values: ArrayLike<number>): number {
  return sumOf(values) / values.length;
}

/** With n − 1. */
export function variance(values: Float64Array): number {
  const center = mean(values);
  return sumOfSquares(values.map((value) => value - center)) / (values.length - 1);
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The middle value, or the mean of the middle two; NaN if there is none. */
export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The value below which the given share lies, interpolated linearly (R's type 7). */
export function quantile(values: ArrayLike<number>, share: number): number {
  return quantileOfSorted(Float64Array.from(values).sort(), share);
}

export function quantileOfSorted(sorted: Float64Array, share: number): number {
  const position = (sorted.length - 1) * share;
  const low = sorted[Math.floor(position)];
  return low + (position % 1) * (sorted[Math.ceil(position)] - low);
}

/** As R rounds. */
export function roundHalfToEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

/** Ranks from 1, ascending; ties share their mean rank. */
export function averageRanks(values: ArrayLike<number>): Float64Array {
  const sorted = order(values);
  const ranks = new Float64Array(sorted.length);
  for (let first = 0, end = 1; first < sorted.length; first = end++) {
    while (end < sorted.length && values[sorted[end]] === values[sorted[first]]) end++;
    for (let at = first; at < end; at++) ranks[sorted[at]] = (first + end + 1) / 2;
  }
  return ranks;
}
