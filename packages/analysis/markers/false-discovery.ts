import { indicesWhere } from "#compute/indices.ts";

/** Benjamini-Hochberg. NaN stays NaN and does not count as a test. */
export function adjustFalseDiscovery(pValues: Float64Array): Float64Array {
  const adjusted = new Float64Array(pValues.length).fill(Number.NaN);
  const tested = indicesWhere(pValues.length, (at) => !Number.isNaN(pValues[at]));
  tested.sort((a, b) => pValues[a] - pValues[b]);
  for (let rank = tested.length, least = 1; rank > 0; rank--) {
    least = Math.min(least, (tested.length * pValues[tested[rank - 1]]) / rank);
    adjusted[tested[rank - 1]] = least;
  }
  return adjusted;
}
