// Takes a query's cells into an atlas's embedding.

import { joinIndices, order, positionsOf } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, columnOf, type Matrix, putRows, takeRows, zeros } from "#compute/matrix.ts";
import { type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { selectColumns, takeCsrRows } from "#compute/sparse-views.ts";
import { median } from "#compute/statistics.ts";
import { changeValues } from "#compute/wasm/blocks.ts";
import { measuredCells } from "../preprocess/cell-lengths.ts";
import { logNormalizeGenes } from "../preprocess/normalize.ts";
import { projectRows } from "../preprocess/passes.ts";
import { scaleGenes } from "../preprocess/scaling.ts";
import { type Atlas, TYPICAL_CELLS } from "./atlas.ts";
import { applyCorrection, correctQuery, type Group } from "./correction.ts";
import { distancesFrom, noveltyOf, smoothNovelty } from "./novelty.ts";

/** A larger query's novelty is measured on a sample of about this many cells, with some of every group. */
const SAMPLED_CELLS = 10_000;
const LEAST_SAMPLED_OF_GROUP = 50;

export interface Query {
  readonly matrix: SparseMatrix;
  /** Whether the values are linear, and so are normalised as the reference's counts were. */
  readonly normalize: boolean;
  /** For each of the atlas's genes, its column of the matrix, or −1. */
  readonly columns: Int32Array;
  readonly groups: readonly Group[];
}

interface Projection {
  /** In the centred embedding, before any correction. */
  readonly projected: Matrix;
  /** 0 for a cell in which none of the genes was detected. */
  readonly lengths: Float64Array;
  /** Each group's sampled cells; all of those, ascending; and what the components miss of them. */
  readonly samples: readonly Int32Array[];
  readonly sampled: Int32Array;
  readonly residuals: Matrix;
}

/** One pass over the query. A gene that it lacks counts as the reference's mean. */
export async function projectQuery(query: Query, atlas: Atlas, job: Job): Promise<Projection> {
  const { matrix, normalize, columns, groups } = query;
  const { backend } = job;
  const { moments, loadings } = atlas.pca;
  const found = order(columns).filter((gene) => columns[gene] >= 0);
  const genes = found.map((gene) => columns[gene]);
  const { cells, lengths } = measuredCells(
    normalize ? logNormalizeGenes(matrix, genes, atlas.scaleFactor) : selectColumns(matrix, genes),
    false,
  );
  const [mean, variance] = [moments.mean, moments.variance].map((values) =>
    Float64Array.from(found, (gene) => values[gene]),
  );
  const { sparse, center } = scaleGenes(cells, { mean, variance }, { scaleMax: atlas.scaleMax });

  const random = job.random.fork("sampled cells");
  const samples = groups.map(({ cells }) =>
    random.pick(
      cells,
      Math.max(LEAST_SAMPLED_OF_GROUP, Math.ceil((SAMPLED_CELLS * cells.length) / matrix.rows)),
    ),
  );
  const sampled = joinIndices(samples).sort();
  const sampledBlocks = new Map<number, Csr>();
  const watched = changeValues(sparse, (block, first) => {
    const rows = sampled.filter((cell) => cell >= first && cell < first + block.rows);
    sampledBlocks.set(
      first,
      takeCsrRows(
        block,
        rows.map((cell) => cell - first),
      ),
    );
  });

  const weights = await backend.multiply(takeRows(loadings, found), atlas.coefficients);
  const rowOfValues = (values: Float64Array) => ({
    rows: 1,
    cols: values.length,
    data: new Float32Array(values),
  });
  const shift = await backend.multiply(rowOfValues(center), weights);
  const { data: origin } = await backend.multiply(rowOfValues(atlas.scoreMeans), atlas.coefficients);
  const offset = shift.data.map((value, dim) => value + origin[dim]);
  const projected = centerColumns(await projectRows(watched, weights, job), offset);
  const kept = fromBlocks(found.length, [...sampledBlocks.values()]);
  const residuals = await projectRows(kept, takeRows(atlas.residualDirections, found), job);
  return { projected, lengths, samples, sampled, residuals };
}

function centerOnMedians(matrix: Matrix, measured = matrix): Matrix {
  return centerColumns(
    matrix,
    Float64Array.from({ length: matrix.cols }, (_, col) => median(columnOf(measured, col))),
  );
}

/** @returns With `foreignness`: the median distance from the clusters before any correction, over the reference's. */
export async function embedQuery(
  { projected, samples, sampled, residuals }: Projection,
  groups: readonly Group[],
  atlas: Atlas,
  lambda: number,
  job: Job,
): Promise<{ embedding: Matrix; novelty: Float32Array; foreignness: number }> {
  const { corrected, cautious } = await correctQuery(projected, groups, atlas, lambda, job);

  // For novelty, each group is also moved as a whole, which hides no single type.
  const [shifted, moved, unusual] = [projected, projected, residuals].map(({ cols }) =>
    zeros(sampled.length, cols),
  );
  const rowOfCell = positionsOf(sampled, projected.rows);
  for (const [group, cells] of samples.entries()) {
    const rows = cells.map((cell) => rowOfCell[cell]);
    const own = takeRows(projected, cells);
    const after = await applyCorrection(own, cautious[group], atlas, job);
    const before = { ...own, data: own.data.map((value) => value / cautious[group].gain) };
    const moves = { ...own, data: before.data.map((value, at) => value - after.data[at]) };
    putRows(shifted, rows, centerOnMedians(before, moves));
    putRows(moved, rows, after);
    putRows(unusual, rows, centerOnMedians(takeRows(residuals, rows)));
  }
  const novelty = await noveltyOf(atlas.clusterings, shifted, moved, job);
  const typical = takeRows(projected, job.random.fork("typical cells").sample(projected.rows, TYPICAL_CELLS));
  const uncorrected = await distancesFrom(atlas.clusterings, typical, job);
  return {
    embedding: centerColumns(
      corrected,
      atlas.embeddingMeans.map((mean) => -mean),
    ),
    novelty: await smoothNovelty(novelty, unusual, projected, sampled, job),
    foreignness: median(uncorrected) / atlas.medianDistance,
  };
}
