// A3: the median distance between the cells of every two clusters of different batches.
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowRange, transpose, zeros } from "#compute/matrix.ts";
import { blockStartsOf, type Csr, fromBlocks, toDense } from "#compute/sparse.ts";
import { takeCsrRows } from "#compute/sparse-views.ts";
import { selectMedian } from "./order-statistics.ts";
import type { ScmergeParameters } from "./parameters.ts";

type Distance = ScmergeParameters["dist"];

export interface BatchDistances {
  /** Batch codes, the lower first. */
  readonly first: number;
  readonly second: number;
  /** Clusters of the first × clusters of the second. */
  readonly medians: Matrix;
}

/** Cells of one cluster, with what turns their dot products into distances. */
interface Sample {
  readonly values: Csr;
  /** For correlation, each cell's sum over √genes; otherwise 0. */
  readonly shift: Float64Array;
  /** Each cell's squared length, less its squared shift. */
  readonly squared: Float64Array;
  readonly inverseLength: Float64Array;
}

const MOST_PER_CLUSTER = 200;
const FEWEST_PER_CLUSTER = 40;
/** With many clusters, each gives fewer cells, as the work grows with the square of their total. */
const CELL_BUDGET = 10_000;

function sampleOf(values: Csr, dist: Distance): Sample {
  const shift = new Float64Array(values.rows);
  const squared = shift.map((_, row) => {
    let [sum, squares] = [0, 0];
    for (const value of values.values.subarray(values.offsets[row], values.offsets[row + 1])) {
      sum += value;
      squares += value * value;
    }
    if (dist === "cor") shift[row] = sum / Math.sqrt(values.cols);
    const left = squares - shift[row] ** 2;
    return left > 1e-9 * squares ? left : 0;
  });
  // A cell with no direction is at distance 1 from every other.
  return {
    values,
    shift,
    squared,
    inverseLength: squared.map((value) => (value > 0 ? 1 / Math.sqrt(value) : 0)),
  };
}

/** Overwrites the dot products of a's cells (rows) with b's (columns). */
function medianDistance(dots: Float32Array, a: Sample, b: Sample, dist: Distance): number {
  const { shift, squared, inverseLength } = b;
  const isEuclidean = dist === "euclidean";
  for (let i = 0, at = 0; i < a.values.rows; i++) {
    for (let j = 0; j < shift.length; j++, at++) {
      dots[at] = isEuclidean
        ? Math.sqrt(Math.max(0, a.squared[i] + squared[j] - 2 * dots[at]))
        : 1 - (dots[at] - a.shift[i] * shift[j]) * a.inverseLength[i] * inverseLength[j];
    }
  }
  return selectMedian(dots);
}

/** @param values - Each batch's log values, on the same genes. */
export async function clusterDistances(
  values: readonly Csr[],
  clusters: readonly Factor[],
  dist: Distance,
  job: Job,
): Promise<BatchDistances[]> {
  const { backend } = job;
  const members = clusters.map(cellsByLevel);
  const share = Math.floor(CELL_BUDGET / members.flat().length);
  const limit = Math.min(MOST_PER_CLUSTER, Math.max(FEWEST_PER_CLUSTER, share));
  if (members.flat().some((rows) => rows.length > limit))
    job.notice(
      `The distances between clusters were estimated from ${limit} random cells of each larger cluster.`,
    );
  const random = job.random.fork("cluster distances");
  const samples = members.map((own, code) =>
    own.map((rows) => sampleOf(takeCsrRows(values[code], random.pick(rows, limit)), dist)),
  );

  const genes = values[0].cols;
  const found: BatchDistances[] = [];
  for (let second = 1; second < samples.length; second++) {
    const earlier = samples.slice(0, second).flat();
    const starts = blockStartsOf(earlier.map((sample) => sample.values.rows));
    using held = backend.holdSparse(
      fromBlocks(
        genes,
        earlier.map((sample) => sample.values),
      ),
    );
    const medians = zeros(earlier.length, samples[second].length);
    for (const [column, b] of samples[second].entries()) {
      await checkpoint(
        job,
        "Comparing clusters",
        ((second - 1 + column / medians.cols) / (samples.length - 1)) ** 2,
      );
      const dots = await backend.multiplySparse(held, transpose(toDense(fromBlocks(genes, [b.values]))));
      for (const [row, a] of earlier.entries())
        medians.data[row * medians.cols + column] = medianDistance(
          rowRange(dots, starts[row], starts[row + 1]).data,
          a,
          b,
          dist,
        );
    }
    const firstRows = blockStartsOf(samples.map((own) => own.length));
    for (let first = 0; first < second; first++)
      found.push({ first, second, medians: rowRange(medians, firstRows[first], firstRows[first + 1]) });
  }
  return found;
}
