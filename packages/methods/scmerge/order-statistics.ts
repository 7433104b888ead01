/** Reorders the values so that none before `place` is larger than the one there, and none after it smaller. */
function partitionAt(values: Float32Array, place: number): void {
  for (let low = 0, high = values.length - 1; low < high; ) {
    const pivot = values[place];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const value = values[left];
      values[left++] = values[right];
      values[right--] = value;
    }
    if (right < place) low = left;
    if (place < left) high = right;
  }
}

/** The median of the values and of `zeros` further zeros below them, in linear time. It reorders the values. */
export function selectMedian(values: Float32Array, zeros = 0): number {
  const count = values.length + zeros;
  const upper = (count >> 1) - zeros;
  if (upper < 0) return 0;
  partitionAt(values, upper);
  if (count % 2 === 1) return values[upper];
  let lower = upper > 0 ? values[0] : 0;
  for (let at = 1; at < upper; at++) if (values[at] > lower) lower = values[at];
  return (lower + values[upper]) / 2;
}
