// How far a result is from an expected one. Written apart from the product's own metrics, so that they can judge those.

function checkLengths(actual: ArrayLike<number>, expected: ArrayLike<number>): void {
  if (actual.length !== expected.length)
    throw new RangeError(`Got ${actual.length} values, expected ${expected.length}`);
}

/** ‖actual − expected‖ / ‖expected‖ (Frobenius), or the plain norm where nothing is expected. */
export function relativeError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  checkLengths(actual, expected);
  let gap = 0;
  let size = 0;
  for (let i = 0; i < expected.length; i++) {
    gap += (actual[i] - expected[i]) ** 2;
    size += expected[i] ** 2;
  }
  return Math.sqrt(gap / (size || 1));
}

export function largestAbsoluteError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  checkLengths(actual, expected);
  let largest = 0;
  for (let i = 0; i < expected.length; i++) largest = Math.max(largest, Math.abs(actual[i] - expected[i]));
  return largest;
}

/** Over the non-zero expected values. */
export function largestRelativeError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  checkLengths(actual, expected);
  let largest = 0;
  for (let i = 0; i < expected.length; i++) {
    if (expected[i] !== 0) largest = Math.max(largest, Math.abs(actual[i] / expected[i] - 1));
  }
  return largest;
}

export function shareEqual(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  checkLengths(actual, expected);
  let equal = 0;
  for (let i = 0; i < expected.length; i++) if (actual[i] === expected[i]) equal++;
  return expected.length === 0 ? 1 : equal / expected.length;
}

/** The share of the expected items that were found. */
export function shareFound<T>(actual: Iterable<T>, expected: Iterable<T>): number {
  const found = new Set(actual);
  const wanted = [...new Set(expected)];
  return wanted.filter((item) => found.has(item)).length / wanted.length;
}

export function jaccard<T>(actual: Iterable<T>, expected: Iterable<T>): number {
  const [a, b] = [new Set(actual), new Set(expected)];
  const shared = [...a].filter((item) => b.has(item)).length;
  return a.size + b.size === 0 ? 1 : shared / (a.size + b.size - shared);
}

export function pearson(a: ArrayLike<number>, b: ArrayLike<number>): number {
  checkLengths(a, b);
  let [meanA, meanB, covariance, varianceA, varianceB] = [0, 0, 0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    meanA += a[i] / a.length;
    meanB += b[i] / a.length;
  }
  for (let i = 0; i < a.length; i++) {
    covariance += (a[i] - meanA) * (b[i] - meanB);
    varianceA += (a[i] - meanA) ** 2;
    varianceB += (b[i] - meanB) ** 2;
  }
  return covariance / Math.sqrt(varianceA * varianceB);
}

export function adjustedRand(a: ArrayLike<number>, b: ArrayLike<number>): number {
  checkLengths(a, b);
  const pairsWithin = (keyOf: (i: number) => string | number): number => {
    const sizes = new Map<string | number, number>();
    for (let i = 0; i < a.length; i++) sizes.set(keyOf(i), (sizes.get(keyOf(i)) ?? 0) + 1);
    return [...sizes.values()].reduce((sum, size) => sum + (size * (size - 1)) / 2, 0);
  };
  const [inA, inB] = [pairsWithin((i) => a[i]), pairsWithin((i) => b[i])];
  const chance = (inA * inB) / pairsWithin(() => 0);
  const most = (inA + inB) / 2;
  return most === chance ? 1 : (pairsWithin((i) => `${a[i]} ${b[i]}`) - chance) / (most - chance);
}

/** The Euclidean distance between every two rows, as the upper triangle. */
export function pairwiseDistances({
  rows,
  cols,
  data,
}: {
  rows: number;
  cols: number;
  data: ArrayLike<number>;
}): Float64Array {
  const distances = new Float64Array((rows * (rows - 1)) / 2);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = i + 1; j < rows; j++) {
      let squared = 0;
      for (let col = 0; col < cols; col++) squared += (data[i * cols + col] - data[j * cols + col]) ** 2;
      distances[at++] = Math.sqrt(squared);
    }
  }
  return distances;
}

/** Ties share their mean rank. */
export function spearman(a: Float64Array, b: Float64Array): number {
  const ranks = (values: Float64Array) => {
    const sorted = values.toSorted();
    return values.map((value) => (sorted.indexOf(value) + sorted.lastIndexOf(value)) / 2);
  };
  return pearson(ranks(a), ranks(b));
}

/** The area under the precision-recall curve. Tied scores enter together. */
export function averagePrecision(scores: Float64Array, isPositive: ArrayLike<number>): number {
  const positives = scores.filter((_, at) => isPositive[at] === 1);
  const from = (values: Float64Array, least: number) => values.filter((value) => value >= least).length;
  const precisions = positives.map((score) => from(positives, score) / from(scores, score));
  return precisions.reduce((sum, precision) => sum + precision, 0) / positives.length;
}
