// Independent filtering (Bourgon et al. 2010, doi:10.1073/pnas.0914005107): genes too weakly expressed to be found
// are left out of the correction for multiple tests.
import { indicesWhere } from "#compute/indices.ts";
import { mean, median, quantileOfSorted } from "#compute/statistics.ts";
import { adjustFalseDiscovery } from "../../markers/false-discovery.ts";

const CUTOFFS = 50;
const LARGEST_SHARE = 0.95;
/** DESeq2's default `alpha`, for which the filter is tuned. */
const TARGET = 0.1;
const FEW_HITS = 10;
const NEIGHBOURS = 10;
const REFITS = 3;

function fitLineAt(point: number, y: readonly number[], trust: readonly number[]): number {
  const toEnd = Math.min(point, y.length - 1 - point);
  const reach = Math.max(NEIGHBOURS / 2, NEIGHBOURS - 1 - toEnd);
  let [points, s0, s1, s2, t0, t1] = [0, 0, 0, 0, 0, 0];
  for (let at = Math.max(0, point - reach); at < Math.min(y.length, point + reach); at++) {
    const x = at - point;
    const weight = trust[at] * (1 - Math.abs(x / reach) ** 3) ** 3;
    if (weight > 0) points++;
    s0 += weight;
    s1 += weight * x;
    s2 += weight * x * x;
    t0 += weight * y[at];
    t1 += weight * x * y[at];
  }
  if (points < 2) return points === 0 ? y[point] : t0 / s0;
  return (s2 * t0 - s1 * t1) / (s0 * s2 - s1 * s1);
}

/** Cleveland's robust smoother, for evenly spaced points. */
export function lowess(y: readonly number[]): number[] {
  let trust = y.map(() => 1);
  for (let refit = 0; ; refit++) {
    const fitted = y.map((_, point) => fitLineAt(point, y, trust));
    const misses = y.map((value, at) => Math.abs(value - fitted[at]));
    const limit = 6 * median(misses);
    if (refit === REFITS || limit <= 1e-7 * mean(misses)) return fitted;
    trust = misses.map((miss) => Math.max(0, 1 - (miss / limit) ** 2) ** 2);
  }
}

/** The first cutoff whose hits come within noise of the most. */
function chooseCutoff(hits: readonly number[]): number {
  if (Math.max(...hits) <= FEW_HITS) return 0;
  const smooth = lowess(hits);
  const squares = hits.flatMap((count, at) => (count > 0 ? (count - smooth[at]) ** 2 : []));
  const enough = Math.max(...smooth) - Math.sqrt(mean(squares));
  return Math.max(
    0,
    hits.findIndex((count) => count > enough),
  );
}

/** Benjamini-Hochberg over the genes above the mean that gives the most hits. NaN for the others. */
export function adjustWithFilter(baseMean: Float64Array, pvalue: Float64Array): Float64Array {
  const sorted = baseMean.slice().sort();
  const cutoffs = Array.from({ length: CUTOFFS }, (_, at) =>
    quantileOfSorted(sorted, (at * LARGEST_SHARE) / (CUTOFFS - 1)),
  );
  const testedMeans = baseMean.filter((_, gene) => !Number.isNaN(pvalue[gene])).sort();
  let below = 0;
  const candidates = indicesWhere(pvalue.length, (gene) => pvalue[gene] < TARGET).sort(
    (a, b) => pvalue[a] - pvalue[b],
  );
  const hitsAbove = (cutoff: number) => {
    // The cutoffs rise.
    while (testedMeans[below] < cutoff) below++;
    const tests = testedMeans.length - below;
    let [rank, hits] = [0, 0];
    for (let at = 0; at < candidates.length; at++) {
      const gene = candidates[at];
      if (baseMean[gene] >= cutoff && (tests * pvalue[gene]) / ++rank < TARGET) hits = rank;
    }
    return hits;
  };
  const cutoff = cutoffs[chooseCutoff(cutoffs.map(hitsAbove))];
  return adjustFalseDiscovery(pvalue.map((p, gene) => (baseMean[gene] >= cutoff ? p : Number.NaN)));
}
