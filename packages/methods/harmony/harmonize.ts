import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { copyMatrix, type Matrix, putRows, rowLengths, takeRows, unitRows, zeros } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import { drawSeedCells, startingCentroids } from "./centroids.ts";
import { Correction } from "./correction.ts";
import type { Design } from "./design.ts";
import type { Settings } from "./settings.ts";
import { SoftClusters } from "./soft-clusters.ts";
import type { Tally } from "./tally.ts";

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
  const { backend } = job;
  await checkpoint(job, "Placing clusters");
  const centroids = draws.centroids
    ? copyMatrix(draws.centroids)
    : await drawCentroids(embedding, settings, job);
  const shuffling = job.random.fork("sweeps");
  const order = draws.order ?? (() => shuffling.permutation(embedding.rows));

  using scope = backend.cpu.scope();
  const original = takeRows(embedding, design.cells);
  const current = { ...original, data: scope.floats(original.data) };
  const clusters = new SoftClusters(backend.cpu, scope, design, settings);
  using correction = new Correction(original, design, settings, job);

  const objective = [clusters.reset(current, centroids)];
  const objectivePerRound = [...objective];
  const sweepsPerRound: number[] = [];
  let converged = false;
  for (let round = 0; round < settings.maxIter && !converged; round++) {
    await checkpoint(job, "Mixing batches", round / settings.maxIter);
    if (round > 0) clusters.reset(current, centroids);
    let sweeps = 0;
    while (sweeps < settings.maxIterCluster) {
      objective.push(await clusters.sweep(order(objective.length - 1), job));
      if (++sweeps >= FIRST_TESTED_SWEEP && sweepsSettled(objective, settings.epsilonCluster)) break;
    }
    await correction.apply(clusters, centroids, current);
    const [before, now] = [objectivePerRound[round], objective[objective.length - 1]];
    sweepsPerRound.push(sweeps);
    objectivePerRound.push(now);
    converged = settings.earlyStop && before - now < settings.epsilonHarmony * Math.abs(before);
  }

  const corrected = zeros(embedding.rows, embedding.cols);
  putRows(corrected, design.cells, current);
  const memberships = clusters.copyMemberships();
  const { tally } = clusters;
  return {
    corrected,
    memberships,
    centroids,
    tally,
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
