import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { copyMatrix, type Matrix, rowLengths, takeRows, unitRows } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import { blockBounds, blocksOf } from "./blocks.ts";
import { drawSeedCells, startingCentroids } from "./centroids.ts";
import type { Design } from "./design.ts";
import { fitShifts } from "./ridge.ts";
import type { Settings } from "./settings.ts";
import type { Swept } from "./soft-clusters.ts";
import { Tally } from "./tally.ts";
import { WasmClusters } from "./wasm-clusters.ts";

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

/** Stand-ins for the random steps. */
export interface Draws {
  readonly centroids?: Matrix;
  /** The order of the cells in each sweep of the run, from 0. */
  order?(sweep: number): Int32Array;
}

const MIN_CELLS = 6;
const FIRST_TESTED_SWEEP = 5;
const WINDOW = 3;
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

/** Removes the design's covariates from an embedding (Korsunsky et al. 2019, as of harmony 2.0). */
export async function harmonize(
  embedding: Matrix,
  design: Design,
  settings: Settings,
  job: Job,
  draws: Draws = {},
): Promise<Harmonized> {
  checkEmbedding(embedding);
  await checkpoint(job, "Placing clusters");
  const centroids = draws.centroids
    ? copyMatrix(draws.centroids)
    : await drawCentroids(embedding, settings, job);
  const shuffling = job.random.fork("sweeps");
  const order = draws.order ?? (() => shuffling.permutation(embedding.rows));

  const { cells } = design;
  const bounds = blockBounds(cells.length, settings.blockSize);
  using clusters = new WasmClusters(job.backend.cpu, {
    original: takeRows(embedding, cells),
    design,
    sigma: settings.sigma,
  });
  const objective: number[] = [];
  const tallies: Tally[] = [];
  const record = (sweeps: readonly Swept[]) => {
    for (const { byGroup, cost } of sweeps) {
      const tally = new Tally(design, byGroup);
      tallies[0] = tally;
      objective.push(((cost + tally.penalty(settings)) * OBJECTIVE_CELLS) / cells.length);
    }
  };

  const sweepsPerRound: number[] = [];
  const objectivePerRound: number[] = [];
  let converged = false;
  for (let round = 0, earlier = 0; round < settings.maxIter && !converged; round++) {
    await checkpoint(job, "Mixing batches", round / settings.maxIter);
    clusters.measure(centroids);
    // A sweep without a reward moves nothing, and gives the objective at the start.
    if (round === 0)
      await clusters.sweep(
        { count: 1, blockOf: new Int32Array(cells.length) },
        settings.theta.map(() => 0),
        job,
      );
    let sweeps = 0;
    while (sweeps < settings.maxIterCluster) {
      await clusters.sweep(blocksOf(cells, order(earlier + sweeps++), bounds), settings.theta, job);
      if (sweeps < FIRST_TESTED_SWEEP) continue;
      record(await clusters.report());
      if (sweepsSettled(objective, settings.epsilonCluster)) break;
    }
    const summary = await clusters.summarize();
    record(summary.sweeps);
    clusters.correct(fitShifts({ design, settings, tally: tallies[0], moments: summary.moments }, centroids));
    if (round === 0) objectivePerRound.push(objective[0]);
    const [before, now] = [objectivePerRound[round], objective[objective.length - 1]];
    earlier += sweeps;
    sweepsPerRound.push(sweeps);
    objectivePerRound.push(now);
    converged = settings.earlyStop && before - now < settings.epsilonHarmony * Math.abs(before);
  }

  return {
    corrected: await clusters.corrected(),
    memberships: await clusters.memberships(),
    centroids,
    tally: tallies[0],
    objective,
    objectivePerRound,
    sweepsPerRound,
    converged,
  };
}

function drawCentroids(embedding: Matrix, { nClusters }: Settings, job: Job): Promise<Matrix> {
  const directions = unitRows(embedding);
  const seedCells = drawSeedCells(directions, nClusters, job.random.fork("centroids"));
  return startingCentroids(directions, seedCells, job.backend);
}
