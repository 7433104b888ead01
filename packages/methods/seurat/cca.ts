// Anchors in the canonical correlation space of two batches.

import { findNeighbors, neighborhoods } from "#analysis/neighbors/search.ts";
import { type Operator, rowScaled } from "#compute/algebra/operator.ts";
import { type Svd, truncatedSvd } from "#compute/algebra/svd.ts";
import { InputError } from "#compute/errors.ts";
import { indicesWhere, positionsOf } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, type Matrix, putRows, takeRows, unitRows, zeros } from "#compute/matrix.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { HeldBatch } from "../anchors/held-batches.ts";
import { type Anchors, mutualPairs, type Side, scorePairs } from "../anchors/table.ts";
import { filterPairs, topLoadedGenes } from "./filter.ts";
import type { SeuratParameters } from "./parameters.ts";

/** A cell whose z-scores vary less than this has no direction. */
const LEAST_VARIANCE = 1e-12;

/** 1 over the deviation of each cell's z-scores across `genes`, or 0 if they are constant. */
function inverseDeviations({ sparse, center }: HeldBatch, genes: Int32Array): Float64Array {
  const positions = positionsOf(genes, sparse.cols);
  const emptySum = genes.reduce((sum, gene) => sum - center[gene], 0);
  const emptySquares = genes.reduce((sum, gene) => sum + center[gene] ** 2, 0);
  const inverse = new Float64Array(sparse.rows);
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(sparse)) {
    for (let row = 0; row < rows; row++) {
      let sum = emptySum;
      let squares = emptySquares;
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
        const gene = columns[entry];
        if (positions[gene] < 0) continue;
        sum += values[entry];
        squares += values[entry] * (values[entry] - 2 * center[gene]);
      }
      const variance = (squares - (sum * sum) / genes.length) / (genes.length - 1);
      if (variance > LEAST_VARIANCE) inverse[firstRow + row] = 1 / Math.sqrt(variance);
    }
  }
  return inverse;
}

/**
 * The leading singular triplets of A · Bᵀ, which is never formed. A and B are the batches' z-scores with each cell
 * standardised across `genes`: that is S · Z · H, where S scales the cells and H centres a vector over those genes.
 */
function canonicalVectors(
  i: HeldBatch,
  j: HeldBatch,
  genes: Int32Array,
  dims: number,
  job: Job,
): Promise<Svd> {
  const [a, b] = [i, j].map((batch) => rowScaled(batch.values, inverseDeviations(batch, genes)));
  const across = (to: Operator, from: Operator) => async (x: Matrix) => {
    const centred = zeros(from.cols, x.cols);
    putRows(centred, genes, centerColumns(takeRows(await from.multiplyTransposed(x), genes)));
    return to.multiply(centred);
  };
  const product = { rows: a.rows, cols: b.rows, multiply: across(a, b), multiplyTransposed: across(b, a) };
  return truncatedSvd(product, dims, job);
}

/** Whether the filter applies to a pair of batches of these sizes. */
export function isFiltered(kFilter: number | null, ...sizes: number[]): kFilter is number {
  return kFilter !== null && Math.min(...sizes) >= kFilter;
}

/** The anchors of two batches that pass the filter, and how many were found before it. */
export async function canonicalAnchors(
  i: HeldBatch,
  j: HeldBatch,
  names: readonly string[],
  { dims, kAnchor, kScore, kFilter }: SeuratParameters,
  job: Job,
): Promise<Anchors & { found: number }> {
  const genes = indicesWhere(i.variance.length, (gene) => i.variance[gene] > 0 && j.variance[gene] > 0);
  if (genes.length <= dims) {
    throw new InputError({
      code: "too-few-genes",
      message: `Only ${genes.length} of the chosen genes vary in both "${names[0]}" and "${names[1]}", too few for dims ${dims}.`,
      hint: "Lower dims or raise anchorFeatures, and check that both batches name their genes alike.",
    });
  }
  const { u, v } = await canonicalVectors(i, j, genes, dims, job);
  const [pointsI, pointsJ] = [u, v].map(unitRows);
  const search = async ({ cells }: HeldBatch, own: Matrix, other: Matrix): Promise<Side> => ({
    cells,
    own: await neighborhoods(own, kScore, job),
    cross: await findNeighbors(other, own, Math.max(kAnchor, kScore), job),
  });
  const first = await search(i, pointsI, pointsJ);
  const second = await search(j, pointsJ, pointsI);

  const found = mutualPairs(first, second, kAnchor);
  let kept = found;
  if (isFiltered(kFilter, i.cells.length, j.cells.length)) {
    const loadings = await i.values.multiplyTransposed(u);
    const { data } = await j.values.multiplyTransposed(v);
    for (let at = 0; at < data.length; at++) loadings.data[at] += data[at];
    const top = topLoadedGenes(takeRows(loadings, genes)).map((row) => genes[row]);
    kept = await filterPairs(found, i.logValues, j.logValues, top, kFilter, job);
  }
  return { ...scorePairs(first, second, kept, kScore), found: found.length };
}
