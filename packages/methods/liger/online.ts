// Online iNMF (Gao et al. 2021, doi:10.1038/s41587-021-00867-x).

import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { putRows, zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import type { Shape } from "#compute/shapes.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { blend } from "#compute/workspace/updates.ts";
import type { Table, Values, Workspace } from "#compute/workspace/workspace.ts";
import { streamCells, uploadCells } from "./cell-sources.ts";
import type { ScaledCounts } from "./genes.ts";
import { descend } from "./kernels.ts";
import { type Chosen, cutIntoPieces, minibatches } from "./minibatches.ts";
import {
  emptySums,
  type Factorization,
  HeldModel,
  type Loadings,
  multiplyAddsOfRound,
  type Solver,
  type UsageSums,
} from "./model.ts";

/** Only for choosing a back end, which is done before any value is read. */
const USUAL_DENSITY = 0.1;

export interface OnlineOptions {
  lambda: number;
  minibatchSize: number;
  maxEpochs: number;
}

/** One batch's running means of Hᵀ H and Xᵀ H. Older minibatches fade, and are gone after two epochs. */
class History {
  readonly means: UsageSums;
  /** The part of them that came from this epoch. */
  private readonly recent: UsageSums;

  constructor(
    private readonly space: Workspace,
    loadings: Shape,
  ) {
    this.means = emptySums(space, loadings);
    this.recent = emptySums(space, loadings);
  }

  get arrays() {
    return [this.means, this.recent].flatMap(({ gram, products }) => [gram, products]);
  }

  add(added: UsageSums, cells: number, decay: number): void {
    for (const sums of [this.means, this.recent]) this.blend(sums, added, decay, 1 / cells);
  }

  beginEpoch(): void {
    this.blend(this.means, this.recent, 0, 1);
    this.blend(this.recent, this.means, 0, 0);
  }

  private blend(sums: UsageSums, added: UsageSums, keep: number, scale: number): void {
    for (const part of ["gram", "products"] as const)
      blend(this.space, { sums: sums[part], added: added[part], keep, scale });
  }
}

interface Progress {
  /** The minibatches that are done. */
  readonly steps: number;
  readonly loadings: Loadings;
  /** The arrays of every history. */
  readonly histories: readonly Table<Values>[];
  readonly objective: Float64Array;
}

/**
 * Step 4 from a stream of minibatches: apart from H, the host's memory does not grow with the cells.
 * The objective has a running estimate for each epoch, then the exact value of the result.
 */
export function factorizeOnline(
  { matrix, batch, squaredNorm }: ScaledCounts,
  start: Loadings,
  { lambda, minibatchSize, maxEpochs }: OnlineOptions,
  { seed }: Random,
  job: Job,
): Promise<Factorization> {
  const stepsPerEpoch = Math.ceil(matrix.rows / minibatchSize);
  const steps = stepsPerEpoch * maxEpochs;
  const k = start.shared.cols;
  const blocks = cutIntoPieces(matrix.blockStarts, batch);
  const nonZeros = USUAL_DENSITY * matrix.rows * matrix.cols;
  const plan = {
    name: "Online iNMF",
    multiplyAdds: steps * multiplyAddsOfRound(start, matrix.rows / stepsPerEpoch, nonZeros / stepsPerEpoch),
    isSparse: true,
    readBacks: steps,
    bytesMoved: Float32Array.BYTES_PER_ELEMENT * (4 * nonZeros + matrix.rows * k),
  };
  const unbegun: Progress = {
    steps: 0,
    loadings: start,
    histories: [],
    objective: new Float64Array(maxEpochs + 1).fill(squaredNorm),
  };

  return runStage(job, plan, unbegun, async (space, from, endIteration) => {
    using source = space.gpu
      ? await uploadCells(matrix, blocks, space.gpu, job)
      : streamCells(matrix, blocks, space, job.backend);
    const model = new HeldModel(space, from.loadings, lambda);
    const sums = emptySums(space, start.shared);
    const histories = start.specific.map((part) => new History(space, part));
    const remembered = histories.flatMap(({ arrays }) => arrays);
    for (const [at, { data }] of from.histories.entries()) space.write(remembered[at], data);
    const objective = from.objective.slice();
    const solve: Solver = (problem) => descend(space, problem);

    /** Leaves the cells' sums in `sums`, and returns their H. */
    function solveCells(code: number, chosen: Chosen) {
      using cells = source.take(chosen);
      const usage = space.floats({ rows: chosen.places.length, cols: k });
      model.solveUsage(code, cells, usage, sums);
      model.measure(code, sums);
      return usage;
    }

    // Minibatches that were done before a checkpoint are dealt again, so that the rest come out the same.
    const random = new Random(seed);
    for (let epoch = 0, step = 0; epoch < maxEpochs; epoch++) {
      if (step >= from.steps) for (const history of histories) history.beginEpoch();
      for (const parts of minibatches(blocks, batch, stepsPerEpoch, random)) {
        if (++step <= from.steps) continue;
        await checkpoint(job, `Factorising ${matrix.cols} genes`, (step - 1) / steps);
        const present = [...parts.keys()].filter((code) => parts[code].places.length > 0);
        for (const code of present) {
          using usage = solveCells(code, parts[code]);
          histories[code].add(sums, usage.rows, step > 2 ? (step - 2) / (step - 1) : (step - 1) / usage.rows);
        }
        model.updateShared(
          histories.map(({ means }) => means),
          solve,
        );
        for (const [code, { means }] of histories.entries()) model.updateSpecific(code, means, solve);
        model.updateSystems();
        const changes = await model.readMeasures();
        for (const code of present) objective[epoch] += changes[code];
        await endIteration(async () => ({
          steps: step,
          loadings: await model.readLoadings(),
          histories: await space.read(...remembered),
          objective: objective.slice(),
        }));
      }
    }

    const usage = zeros(matrix.rows, k);
    for (const piece of blocks.flat()) {
      const { block, code, rows } = piece;
      const firstRow = matrix.blockStarts[block];
      await checkpoint(job, "Placing every cell", firstRow / matrix.rows);
      using solved = solveCells(code, { pieces: Array.from(rows, () => piece), places: range(rows.length) });
      const [[levels], changes] = await Promise.all([space.read(solved), model.readMeasures()]);
      putRows(
        usage,
        rows.map((row) => firstRow + row),
        levels,
      );
      objective[maxEpochs] += changes[code];
    }
    return { ...(await model.readLoadings()), usage, objective };
  });
}
