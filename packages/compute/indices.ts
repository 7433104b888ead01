/** 0, 1, …, count − 1. */
export function range(count: number): Int32Array {
  const indices = new Int32Array(count);
  for (let i = 0; i < count; i++) indices[i] = i;
  return indices;
}

/** The indices below `count` that pass the test, ascending. */
export function indicesWhere(count: number, test: (index: number) => boolean): Int32Array {
  const indices = new Int32Array(count);
  let found = 0;
  for (let index = 0; index < count; index++) if (test(index)) indices[found++] = index;
  return indices.slice(0, found);
}

/** Indices that sort the values. Ties keep their order. */
export function order(
  values: ArrayLike<number>,
  direction: "ascending" | "descending" = "ascending",
): Int32Array {
  const sign = direction === "ascending" ? 1 : -1;
  return range(values.length).sort((a, b) => sign * (values[a] - values[b]) || a - b);
}

/** For each index below `count`, its position in `chosen`, or −1. */
export function positionsOf(chosen: ArrayLike<number>, count: number): Int32Array {
  const positions = new Int32Array(count).fill(-1);
  for (let i = 0; i < chosen.length; i++) positions[chosen[i]] = i;
  return positions;
}

export function joinIndices(parts: readonly Int32Array[]): Int32Array {
  const joined = new Int32Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Where each piece starts and ends, if a length is cut into pieces of at most `most`. */
export function spansOf(length: number, most: number): [start: number, end: number][] {
  return Array.from({ length: Math.ceil(length / most) }, (_, piece) => [
    piece * most,
    Math.min(length, (piece + 1) * most),
  ]);
}

/** The last position in an ascending list whose number is at most `value`, or 0 if there is none. */
export function lastAtMost(ascending: ArrayLike<number>, value: number): number {
  let [low, high] = [0, ascending.length];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}
