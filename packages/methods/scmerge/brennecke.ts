// A1: genes that vary more than technical noise explains (Brennecke et al. 2013, doi:10.1038/nmeth.2645).

import chiSquareCdf from "@stdlib/stats-base-dists-chisquare-cdf";
import { adjustFalseDiscovery } from "#analysis/markers/false-discovery.ts";
import { momentsOf } from "#analysis/preprocess/sums.ts";
import { indicesWhere, order } from "#compute/indices.ts";
import { mean as meanOf, quantile, sumOf } from "#compute/statistics.ts";
import type { BatchSums } from "./expression.ts";
import { FEWEST_MARKERS } from "./parameters.ts";

const MOST_ZEROS = 0.9;
const NOISY_CV2 = 0.3;
const FIT_QUANTILE = 0.8;
const FEWEST_FITTED = 20;
/** The squared biological variation that a gene must exceed. */
const LEAST_DISPERSION = 0.25;
const FALSE_DISCOVERY = 0.01;
const FALLBACK_GENES = 200;
const MAX_STEPS = 50;

type Line = readonly [intercept: number, slope: number];

function weightedLine(x: readonly number[], y: readonly number[], weights: readonly number[]): Line {
  const total = sumOf(weights);
  const average = (term: (i: number) => number) =>
    weights.reduce((sum, weight, i) => sum + weight * term(i), 0) / total;
  const [meanX, meanY] = [average((i) => x[i]), average((i) => y[i])];
  const spread = average((i) => (x[i] - meanX) ** 2);
  const slope = spread > 1e-20 * meanX ** 2 ? average((i) => (x[i] - meanX) * (y[i] - meanY)) / spread : 0;
  return [meanY - slope * meanX, slope];
}

/** Gamma regression with the identity link, for positive y. */
export function gammaLine(x: readonly number[], y: readonly number[]): Line {
  const fittedBy = ([intercept, slope]: Line) => x.map((value) => intercept + slope * value);
  const deviance = (line: Line) =>
    fittedBy(line).reduce(
      (sum, mu, i) => (mu > 0 ? sum + (y[i] - mu) / mu - Math.log(y[i] / mu) : Number.POSITIVE_INFINITY),
      0,
    );

  let line = weightedLine(
    x,
    y,
    x.map(() => 1),
  );
  if (!Number.isFinite(deviance(line))) line = [meanOf(y), 0];
  for (let step = 0; step < MAX_STEPS; step++) {
    const before = deviance(line);
    const squares = fittedBy(line).map((mu) => mu * mu);
    const floor = squares.reduce((most, square) => Math.max(most, square)) / 1000;
    let next = weightedLine(
      x,
      y,
      squares.map((square) => 1 / Math.max(square, floor)),
    );
    for (let halvings = 0; deviance(next) > before; halvings++) {
      if (halvings === MAX_STEPS) return line;
      next = [(line[0] + next[0]) / 2, (line[1] + next[1]) / 2];
    }
    line = next;
    if (before - deviance(line) <= 1e-10 * before) break;
  }
  return line;
}

/** The trend of CV² in 1 / mean, fitted on the well-expressed genes. */
function noiseTrend(means: readonly number[], cv2: readonly number[]): Line {
  const noisy = means.filter((_, i) => cv2[i] > NOISY_CV2);
  const above = (least: number) => [...means.keys()].filter((i) => means[i] >= least);
  let fitted = above(noisy.length > 0 ? quantile(noisy, FIT_QUANTILE) : 0);
  if (fitted.length < FEWEST_FITTED && noisy.length > 0)
    fitted = above(quantile([...noisy, ...noisy], FIT_QUANTILE));
  fitted = fitted.filter((i) => cv2[i] > 0);
  if (fitted.length === 0) return [0, 0];
  return gammaLine(
    fitted.map((i) => 1 / means[i]),
    fitted.map((i) => cv2[i]),
  );
}

/** The variable genes of one batch's counts, ascending. If too few pass the test, those that come closest. */
export function brenneckeGenes(counts: BatchSums): { genes: Int32Array; isFallback: boolean } {
  const { cells, detected } = counts;
  const { mean, variance } = momentsOf(counts);
  const common = indicesWhere(mean.length, (gene) => (cells - detected[gene]) / cells <= MOST_ZEROS);
  const tested =
    common.length >= FEWEST_MARKERS ? common : indicesWhere(mean.length, (gene) => detected[gene] > 0);
  const [a0, a1] = noiseTrend(
    Array.from(tested, (gene) => mean[gene]),
    Array.from(tested, (gene) => variance[gene] / mean[gene] ** 2),
  );
  const dispersion = a0 + LEAST_DISPERSION * (1 + a0);
  const statistics = Float64Array.from(tested, (gene) => {
    const expected = (a1 * mean[gene] + dispersion * mean[gene] ** 2) / (1 + dispersion / cells);
    return expected > 0 ? ((cells - 1) * variance[gene]) / expected : 0;
  });
  // A statistic below its degrees of freedom is far from significant, and needs no tail.
  const adjusted = adjustFalseDiscovery(
    statistics.map((value) => (value > cells - 1 ? 1 - chiSquareCdf(value, cells - 1) : 1)),
  );
  const genes = tested.filter((_, i) => adjusted[i] < FALSE_DISCOVERY);
  if (genes.length >= FEWEST_MARKERS) return { genes, isFallback: false };
  const closest = order(statistics, "descending").slice(0, FALLBACK_GENES);
  return { genes: closest.map((i) => tested[i]).sort(), isFallback: true };
}
