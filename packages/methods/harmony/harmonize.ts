import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowLengths, takeRows, unitRows, zeros } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { sumOf } from "#compute/statistics.ts";
import type { StagePlan } from "#compute/workspace/plan.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { blockBounds, blocksOf } from "./blocks.ts";
import { drawSeedCells, startingCentroids } from "./centroids.ts";
import type { Design } from "./design.ts";
import { fitShifts } from "./ridge.ts";
import type { Settings } from "./settings.ts";
import { SoftClusters, type Swept } from "./soft-clusters.ts";
import { Tally } from "./tally.ts";

export interface Harmonized {
  /** In the units of the input. */
  readonly corrected: Matrix;
  /** Cells × clusters; rows sum to 1. */
  readonly memberships: Matrix;
  /** Clusters × dims, of unit length. */
  readonly centroids: Matrix;
  readonly tally: Tally;
  /** At the start and after every sweep. */
  readonly objective: number[];
  /** At the start and after every round. */
  readonly objectivePerRound: number[];
  readonly sweepsPerRound: number[];
  /** Whether the stopping rule ended the run. */
  readonly converged: boolean;
}

export interface HarmonizeOptions {
  /** Stand-ins for the random steps: the first centroids, and the order of the cells in each sweep, from 0. */
  readonly centroids?: Matrix;
  order?(sweep: number): Int32Array;
  /** Returns them without columns, as they are the largest result. */
  readonly withoutMemberships?: boolean;
}

const MIN_CELLS = 6;
const FIRST_TESTED_SWEEP = 5;
const WINDOW = 3;
const USUAL_ROUNDS = 5;
/** About how often the regression visits each of the moments, for each of its terms. */
const RIDGE_PASSES = 2;
/** The objective is reported as if there were this many cells. */
const OBJECTIVE_CELLS = 2000;

function checkEmbedding(embedding: Matrix): void {
  if (embedding.rows < MIN_CELLS) {
    throw new InputError({
      code: "too-small",
      message: `Harmony needs at least ${MIN_CELLS} cells; there are ${embedding.rows}.`,
      hint: "Add cells, or loosen the filters.",
    });
  }
  const lengths = rowLengths(embedding);
  const cell = lengths.findIndex((length) => !(length > 0 && Number.isFinite(length)));
  if (cell < 0) return;
  throw new InputError({
    code: "embedding-row",
    message: `Cell ${cell + 1} has ${lengths[cell] === 0 ? "only zeros" : "a missing or infinite value"} in the embedding, so Harmony cannot place it.`,
    hint: "Remove that cell, and check that the cells differ in expression.",
  });
}

function sweepsSettled(objective: readonly number[], tolerance: number): boolean {
  const before = sumOf(objective.slice(-WINDOW - 1, -1));
  const change = objective[objective.length - 1] - objective[objective.length - 1 - WINDOW];
  return Math.abs(change) < tolerance * Math.abs(before);
}

/** The rounds so far: all that a run needs to go on. */
type History = Pick<
  Harmonized,
  "corrected" | "centroids" | "objective" | "objectivePerRound" | "sweepsPerRound"
>;

function planOf(
  { rows: cells, cols: dims }: Matrix,
  { nClusters, maxIter, maxIterCluster }: Settings,
): StagePlan {
  const rounds = Math.min(maxIter, USUAL_ROUNDS);
  return {
    name: "Harmony rounds",
    multiplyAdds: rounds * cells * nClusters * 3 * (dims + maxIterCluster),
    readBacks: rounds,
    bytesMoved: 4 * cells * (3 * dims + nClusters + rounds * maxIterCluster),
  };
}

/** The orders of the sweeps, which must be asked for in turn. */
function shuffles(cells: number, random: Random, skipped: number): () => Int32Array {
  for (let sweep = 0; sweep < skipped; sweep++) random.permutation(cells);
  return () => random.permutation(cells);
}

/** Removes the design's covariates from an embedding (Korsunsky et al. 2019, as of harmony 2.0). */
export async function harmonize(
  embedding: Matrix,
  design: Design,
  settings: Settings,
  job: Job,
  options: HarmonizeOptions = {},
): Promise<Harmonized> {
  checkEmbedding(embedding);
  await checkpoint(job, "Placing clusters");
  const { cells, groups } = design;
  const original = takeRows(embedding, cells);
  const bounds = blockBounds(cells.length, settings.blockSize);
  const limits = {
    blocks: bounds.length - 1,
    sweeps: 1 + Math.min(settings.maxIterCluster, FIRST_TESTED_SWEEP),
  };
  const start: History = {
    corrected: embedding,
    centroids: options.centroids ?? (await drawCentroids(embedding, settings, job)),
    objective: [],
    objectivePerRound: [],
    sweepsPerRound: [],
  };

  return runStage(job, planOf(embedding, settings), start, async (space, from, endIteration) => {
    const embeddings = { original, corrected: from === start ? original : takeRows(from.corrected, cells) };
    const clusters = new SoftClusters(space, embeddings, design, settings.sigma, limits);
    const history = structuredClone({ ...from, corrected: undefined });
    const { centroids, objective, objectivePerRound, sweepsPerRound } = history;
    const order = options.order ?? shuffles(cells.length, job.random.fork("sweeps"), sumOf(sweepsPerRound));
    let tally = new Tally(design, new Float64Array(0));
    const record = (sweeps: readonly Swept[]) => {
      for (const { byGroup, cost } of sweeps) {
        tally = new Tally(design, byGroup);
        objective.push(((cost + tally.penalty(settings)) * OBJECTIVE_CELLS) / cells.length);
      }
    };

    for (let round = sweepsPerRound.length; ; round++) {
      await checkpoint(job, "Mixing batches", round / settings.maxIter);
      clusters.measure(centroids);
      if (round === 0) {
        // A sweep without a reward moves nothing, and gives the objective at the start.
        const together = { count: 1, blockOf: new Int32Array(cells.length) };
        await clusters.sweep(
          together,
          settings.theta.map(() => 0),
          job,
        );
      }
      let sweeps = 0;
      while (sweeps < settings.maxIterCluster) {
        await clusters.sweep(
          blocksOf(cells, order(sumOf(sweepsPerRound) + sweeps), bounds),
          settings.theta,
          job,
        );
        if (++sweeps < FIRST_TESTED_SWEEP) continue;
        record(await clusters.report());
        if (sweepsSettled(objective, settings.epsilonCluster)) break;
      }
      const summary = await clusters.summarize();
      record(summary.sweeps);
      clusters.correct(fitShifts({ design, settings, tally, moments: summary.moments }, centroids));
      space.count(
        "host",
        RIDGE_PASSES * (groups[0].levels.length + 1) * groups.length * centroids.data.length,
      );

      if (round === 0) objectivePerRound.push(objective[0]);
      const [before, now] = [objectivePerRound[round], objective[objective.length - 1]];
      sweepsPerRound.push(sweeps);
      objectivePerRound.push(now);
      const converged = settings.earlyStop && before - now < settings.epsilonHarmony * Math.abs(before);
      if (converged || round + 1 >= settings.maxIter) {
        const memberships = options.withoutMemberships
          ? zeros(cells.length, 0)
          : await clusters.memberships();
        return { ...history, corrected: await clusters.corrected(), memberships, tally, converged };
      }
      await endIteration(async () => ({
        ...structuredClone(history),
        corrected: await clusters.corrected(),
      }));
    }
  });
}

function drawCentroids(embedding: Matrix, { nClusters }: Settings, job: Job): Promise<Matrix> {
  const directions = unitRows(embedding);
  const seedCells = drawSeedCells(directions, nClusters, job.random.fork("centroids"));
  return startingCentroids(directions, seedCells, job.backend);
}
