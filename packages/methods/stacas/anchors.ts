// Steps 3 to 6: anchors by reciprocal PCA, and how well their neighbourhoods agree.

import { findNeighbors, neighborhoods } from "#analysis/neighbors/search.ts";
import { scaleGenes } from "#analysis/preprocess/scaling.ts";
import { momentsOf, sumMatrix } from "#analysis/preprocess/sums.ts";
import { centered, type Operator, sparseOperator } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import type { HeldSparse, Neighbors } from "#compute/backend.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowRange, stackRows, unitRows } from "#compute/matrix.ts";
import { materialize, type SparseMatrix } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { quantile } from "#compute/statistics.ts";
import { changeValues } from "#compute/wasm/blocks.ts";
import { rankAmong } from "../matching/pairs.ts";
import type { CellLinks } from "../method.ts";
import type { BatchRoles } from "./batches.ts";
import type { StacasParameters } from "./parameters.ts";
import { columnScaling, SCALE_MAX } from "./scaled-pca.ts";

type Options = Pick<StacasParameters, "dims" | "kAnchor" | "kScore" | "scaleData">;

/** Every anchor, then every anchor again with its cells swapped. */
export interface AnchorTable extends CellLinks {
  /** Rows × 2: in the space of the `from` cell's batch, then in that of the `to` cell's. */
  readonly distances: Matrix;
  readonly knnScore: Float64Array;
}

interface BatchSpace {
  cells: Int32Array;
  values: Operator;
  scores: Matrix;
  loadings: Matrix;
  singularValues: Float64Array;
  own: Neighbors;
}

interface Anchor {
  cells: [number, number];
  distances: [number, number];
  knnScore: number;
}

/** The batch's values for its PCA, with genes that are constant in it set to zero. */
async function prepareBatch(logValues: SparseMatrix, scaleData: boolean, job: Job) {
  const moments = momentsOf((await sumMatrix(logValues, undefined, job)).groups[0]);
  if (scaleData) return scaleGenes(logValues, moments, { scaleMax: SCALE_MAX });
  const sparse = changeValues(logValues, ({ columns, values }) => {
    for (let entry = 0; entry < values.length; entry++)
      values[entry] = moments.variance[columns[entry]] > 0 ? Math.min(values[entry], SCALE_MAX) : 0;
  });
  return { sparse, center: undefined };
}

/** The nearest cells of `other` for each cell of `home`, in the components of `home`. */
async function searchAcross(home: BatchSpace, other: BatchSpace, k: number, job: Job) {
  const stack = stackRows([home.scores, await other.values.multiply(home.loadings)]);
  const { inverseSd } = columnScaling(stack);
  const points = unitRows({
    ...stack,
    data: stack.data.map((value, at) => value * inverseSd[at % stack.cols]),
  });
  const [own, others] = [
    rowRange(points, 0, home.cells.length),
    rowRange(points, home.cells.length, points.rows),
  ];
  return findNeighbors(others, own, k, job);
}

/** Counts the cells that two neighbour lists, cut to `depth`, have in common. */
function overlapCounter(cells: number, depth: number) {
  const marks = new Int32Array(cells);
  let mark = 0;
  return (a: Neighbors, rowA: number, b: Neighbors, rowB: number): number => {
    let shared = 0;
    mark++;
    for (let rank = 0; rank < depth; rank++) marks[a.indices[rowA * a.k + rank]] = mark;
    for (let rank = 0; rank < depth; rank++) if (marks[b.indices[rowB * b.k + rank]] === mark) shared++;
    return shared;
  };
}

async function anchorsBetween(i: BatchSpace, j: BatchSpace, { kAnchor, kScore }: Options, job: Job) {
  const k = Math.max(kAnchor, kScore);
  const ofI = await searchAcross(i, j, k, job);
  const ofJ = await searchAcross(j, i, k, job);
  const overlap = overlapCounter(Math.max(i.cells.length, j.cells.length), kScore);

  const found: { a: number; b: number; rankOfA: number; rankOfB: number }[] = [];
  for (let a = 0; a < ofI.rows; a++) {
    for (let rankOfB = 0; rankOfB < kAnchor; rankOfB++) {
      const b = ofI.indices[a * k + rankOfB];
      const rankOfA = rankAmong(ofJ, b, a, kAnchor);
      if (rankOfA >= 0) found.push({ a, b, rankOfA, rankOfB });
    }
  }
  found.sort((x, y) => x.a - y.a || x.rankOfA - y.rankOfA || x.rankOfB - y.rankOfB);

  const shared = found.map(({ a, b }) => overlap(i.own, a, ofJ, b) + overlap(ofI, a, j.own, b));
  const [low, high] = [quantile(shared, 0.01), quantile(shared, 0.9)];
  return found.map(
    ({ a, b, rankOfA, rankOfB }, at): Anchor => ({
      cells: [i.cells[a], j.cells[b]],
      distances: [ofI.distances[a * k + rankOfB], ofJ.distances[b * k + rankOfA]],
      knnScore: high > low ? Math.min(1, Math.max(0, (shared[at] - low) / (high - low))) : 1,
    }),
  );
}

function doubledTable(anchors: readonly Anchor[]): AnchorTable {
  const rows = 2 * anchors.length;
  const table = {
    from: new Int32Array(rows),
    to: new Int32Array(rows),
    distances: { rows, cols: 2, data: new Float32Array(2 * rows) },
    knnScore: new Float64Array(rows),
  };
  for (let row = 0; row < rows; row++) {
    const { cells, distances, knnScore } = anchors[row % anchors.length];
    const first = row < anchors.length ? 0 : 1;
    table.from[row] = cells[first];
    table.to[row] = cells[1 - first];
    table.distances.data[2 * row] = distances[first];
    table.distances.data[2 * row + 1] = distances[1 - first];
    table.knnScore[row] = knnScore;
  }
  return table;
}

/**
 * Anchors between every two included batches of which at least one is a reference.
 * @returns With the singular values of each included batch.
 */
export async function findAnchors(
  logValues: SparseMatrix,
  batches: readonly Int32Array[],
  { included, references }: BatchRoles,
  options: Options,
  job: Job,
): Promise<{ table: AnchorTable; singularValues: Float64Array[] }> {
  const held: HeldSparse[] = [];
  try {
    const spaces: BatchSpace[] = [];
    for (const code of included) {
      await checkpoint(job, "Finding each batch's components", spaces.length / included.length);
      const cells = batches[code];
      const { sparse, center } = await prepareBatch(
        materialize(selectRows(logValues, cells)),
        options.scaleData,
        job,
      );
      held.push(job.backend.holdSparse(sparse));
      const plain = sparseOperator(job.backend, held[spaces.length]);
      const values = center ? centered(plain, center) : plain;
      const svd = await truncatedSvd(values, options.dims, job);
      const scores = scoresOf(svd);
      const own = await neighborhoods(scores, options.kScore, job);
      spaces.push({ cells, values, scores, loadings: svd.v, singularValues: svd.d, own });
    }

    const anchors: Anchor[][] = [];
    for (let j = 1; j < spaces.length; j++) {
      for (let i = 0; i < j; i++) {
        if (!references.includes(included[i]) && !references.includes(included[j])) continue;
        await checkpoint(
          job,
          "Finding anchors",
          (j * (j - 1) + 2 * i) / (spaces.length * (spaces.length - 1)),
        );
        anchors.push(await anchorsBetween(spaces[i], spaces[j], options, job));
      }
    }
    return {
      table: doubledTable(anchors.flat()),
      singularValues: spaces.map((space) => space.singularValues),
    };
  } finally {
    for (const operand of held) operand[Symbol.dispose]();
  }
}
