import { solveSymmetric } from "#compute/algebra/cholesky.ts";
import { type Matrix, type Matrix64, zeros, zeros64 } from "#compute/matrix.ts";
import { sumOfSquares } from "#compute/statistics.ts";
import type { Design } from "./design.ts";
import type { Settings } from "./settings.ts";
import type { Tally } from "./tally.ts";

export interface Regression {
  readonly design: Design;
  readonly settings: Settings;
  readonly tally: Tally;
  /** For each group, clusters × dims: Σ membership · original row. */
  readonly moments: readonly Matrix64[];
}

function addScaled(
  target: Float64Array,
  at: number,
  source: Float64Array,
  from: number,
  count: number,
  scale: number,
): void {
  for (let i = 0; i < count; i++) target[at + i] += scale * source[from + i];
}

/** For each covariate with at least two levels present in the cluster, those levels; the longest list first. */
function keptLevels({ design, settings, tally }: Regression, cluster: number): number[][] {
  const present = design.groups[0].levels.map((): number[] => []);
  for (const [level, { covariate, cells }] of design.levels.entries()) {
    const share = tally.observed[level * tally.clusters + cluster] / cells;
    if (share > settings.batchPropCutoff) present[covariate].push(level);
  }
  return present.filter((levels) => levels.length > 1).sort((a, b) => b.length - a.length);
}

/**
 * One cluster's ridge regression on an intercept and its kept levels. The levels of one covariate never share a
 * cell, so those of the largest are eliminated first and only the rest need a factorisation.
 * @returns (levels + 1) × dims: each level's effect, 0 unless it is kept, then the intercept.
 */
function fitCluster(regression: Regression, cluster: number): Float64Array | undefined {
  const { design, settings, tally, moments } = regression;
  const [eliminated, ...others] = keptLevels(regression, cluster);
  if (!eliminated) return undefined;
  const dims = moments[0].cols;
  const intercept = design.levels.length;
  const solved = [intercept, ...others.flat()];
  const size = solved.length;
  const unknowns = [...solved, ...eliminated];
  const rowOfLevel = new Int32Array(intercept + 1).fill(-1);
  for (const [row, level] of unknowns.entries()) rowOfLevel[level] = row;

  // The normal equations: each unknown's products with the solved ones, with itself, and with the data.
  const gram = new Float64Array(unknowns.length * size);
  const diagonal = new Float64Array(unknowns.length);
  const targets = new Float64Array(unknowns.length * dims);
  for (let group = 0; group < design.groups.length; group++) {
    const rows = [0];
    for (const level of design.groups[group].levels) if (rowOfLevel[level] > 0) rows.push(rowOfLevel[level]);
    if (rows.length === 1) continue;
    const weight = tally.byGroup[group * tally.clusters + cluster];
    for (const row of rows) {
      diagonal[row] += weight;
      for (const column of rows) if (column < size) gram[row * size + column] += weight;
      addScaled(targets, row * dims, moments[group].data, cluster * dims, dims, 1);
    }
  }
  for (let row = 1; row < unknowns.length; row++) {
    const level = unknowns[row];
    diagonal[row] += settings.lambda?.[level] ?? settings.alpha * tally.expected(level, cluster);
    if (row < size) gram[row * size + row] = diagonal[row];
  }

  for (let row = size; row < unknowns.length; row++) {
    for (let kept = 0; kept < size; kept++) {
      const factor = gram[row * size + kept] / diagonal[row];
      if (factor === 0) continue;
      addScaled(gram, kept * size, gram, row * size, size, -factor);
      addScaled(targets, kept * dims, targets, row * dims, dims, -factor);
    }
  }
  const solution = solveSymmetric(
    { rows: size, cols: size, data: gram.subarray(0, size * size) },
    { rows: size, cols: dims, data: targets.subarray(0, size * dims) },
  );
  const effects = zeros64(intercept + 1, dims).data;
  for (const [row, level] of unknowns.entries()) {
    if (row < size) {
      addScaled(effects, level * dims, solution.data, row * dims, dims, 1);
      continue;
    }
    addScaled(effects, level * dims, targets, row * dims, dims, 1 / diagonal[row]);
    for (let kept = 0; kept < size; kept++)
      addScaled(
        effects,
        level * dims,
        solution.data,
        kept * dims,
        dims,
        -gram[row * size + kept] / diagonal[row],
      );
  }
  return effects;
}

/**
 * Fits every cluster, and moves its row of `centroids` to the direction of its intercept.
 * @returns For each group, clusters × dims: the shift of a cell that lies wholly in that cluster.
 */
export function fitShifts(regression: Regression, centroids: Matrix): Matrix[] {
  const { design, moments } = regression;
  const dims = centroids.cols;
  const shifts = moments.map(({ rows }) => zeros(rows, dims));
  for (let cluster = 0; cluster < centroids.rows; cluster++) {
    const effects = fitCluster(regression, cluster);
    if (!effects) continue;
    const intercept = effects.subarray(design.levels.length * dims);
    const length = Math.sqrt(sumOfSquares(intercept));
    for (let dim = 0; length > 0 && dim < dims; dim++)
      centroids.data[cluster * dims + dim] = intercept[dim] / length;
    for (let group = 0; group < shifts.length; group++) {
      const shift = shifts[group].data;
      for (const level of design.groups[group].levels) {
        for (let dim = 0; dim < dims; dim++) shift[cluster * dims + dim] += effects[level * dims + dim];
      }
    }
  }
  return shifts;
}
