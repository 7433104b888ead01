// Online iNMF (Gao et al. 2021, doi:10.1038/s41587-021-00867-x).

import { visitBlocks } from "#analysis/preprocess/passes.ts";
import type { Backend } from "#compute/backend.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, putRows, zeros, zeros64 } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { type Csr, fromBlocks } from "#compute/sparse.ts";
import { copyRows } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { rowsByGroup } from "../common/group-rows.ts";
import type { ScaledCounts } from "./genes.ts";
import { minibatches } from "./minibatches.ts";
import { fadeInto } from "./model.gen.ts";
import {
  descend,
  type Factorization,
  type Loadings,
  objectiveChange,
  plusScaled,
  residualProducts,
  solveUsage,
  type UsageSums,
  type UsageSystem,
  usageSystem,
} from "./model.ts";

export interface OnlineOptions {
  lambda: number;
  minibatchSize: number;
  maxEpochs: number;
}

/** One batch's running means of Hᵀ H and Xᵀ H. Older minibatches fade, and are gone after two epochs. */
class History implements UsageSums {
  readonly gram;
  readonly products;
  /** The part of each that came from this epoch. */
  private readonly recentGram: Float64Array;
  private readonly recentProducts: Float32Array;

  constructor(
    private readonly scope: Scope,
    genes: number,
    k: number,
  ) {
    this.gram = zeros64(k, k);
    this.products = { rows: genes, cols: k, data: scope.floats(genes * k) };
    this.recentGram = this.gram.data.slice();
    this.recentProducts = scope.floats(genes * k);
  }

  add({ gram, products }: UsageSums, cells: number, decay: number): void {
    for (const sums of [this.gram.data, this.recentGram]) {
      for (let at = 0; at < sums.length; at++) sums[at] = decay * sums[at] + gram.data[at] / cells;
    }
    const { cpu } = this.scope;
    using scope = cpu.scope();
    const added = scope.input(products.data);
    cpu.run(fadeInto, 2, this.products.data, this.recentProducts, added, added.length, decay, cells);
  }

  beginEpoch(): void {
    this.gram.data.set(this.recentGram);
    this.products.data.set(this.recentProducts);
    this.recentGram.fill(0);
    this.recentProducts.fill(0);
  }
}

async function solveCells(backend: Backend, cells: Csr, system: UsageSystem) {
  using held = backend.holdSparse(fromBlocks(cells.cols, [cells]));
  return await solveUsage(backend, held, system);
}

/** The best H of every cell under these loadings, and the objective that it reaches. */
async function projectCells(
  { matrix, batch, squaredNorm }: ScaledCounts,
  systems: readonly UsageSystem[],
  job: Job,
): Promise<{ usage: Matrix; objective: number }> {
  const usage = zeros(matrix.rows, systems[0].gram.cols);
  let objective = squaredNorm;
  await visitBlocks(matrix, job, "Placing every cell", async (block, firstRow, scope) => {
    for (const [code, rows] of rowsByGroup(block, firstRow, batch).entries()) {
      if (rows.length === 0) continue;
      const solved = await solveCells(job.backend, copyRows(scope, block, rows), systems[code]);
      putRows(
        usage,
        rows.map((row) => firstRow + row),
        solved.usage,
      );
      objective += objectiveChange(systems[code], solved);
    }
  });
  return { usage, objective };
}

/**
 * Step 4 from a stream of minibatches: apart from H, memory does not grow with the cells.
 * The objective has a running estimate for each epoch, then the exact value of the result.
 */
export async function factorizeOnline(
  scaled: ScaledCounts,
  start: Loadings,
  { lambda, minibatchSize, maxEpochs }: OnlineOptions,
  random: Random,
  job: Job,
): Promise<Factorization> {
  const { cpu } = job.backend;
  const steps = Math.ceil(scaled.matrix.rows / minibatchSize);
  let { shared, specific } = start;
  using scope = cpu.scope();
  const histories = specific.map(({ rows, cols }) => new History(scope, rows, cols));
  const objective = new Float64Array(maxEpochs + 1).fill(scaled.squaredNorm);

  for (let epoch = 0, step = 1; epoch < maxEpochs; epoch++) {
    for (const history of histories) history.beginEpoch();
    for (const parts of minibatches(scaled.matrix, scaled.batch, steps, random, cpu)) {
      await checkpoint(job, `Factorising ${shared.rows} genes`, (step - 1) / (steps * maxEpochs));
      for (const [code, cells] of parts.entries()) {
        if (cells.rows === 0) continue;
        const system = usageSystem(cpu, shared, specific[code], lambda);
        const solved = await solveCells(job.backend, cells, system);
        histories[code].add(solved, cells.rows, step > 2 ? (step - 2) / (step - 1) : (step - 1) / cells.rows);
        objective[epoch] += objectiveChange(system, solved);
      }
      const total = histories.map(({ gram }) => gram).reduce((sum, gram) => plusScaled(sum, gram));
      const terms = histories.map(({ gram, products }, code) => ({
        gram,
        products,
        loadings: specific[code],
      }));
      shared = descend(cpu, total, residualProducts(cpu, terms), shared);
      specific = terms.map((term) => {
        const targets = residualProducts(cpu, [{ ...term, loadings: shared }]);
        return descend(cpu, plusScaled(term.gram, term.gram, lambda), targets, term.loadings);
      });
      step++;
    }
  }
  const systems = specific.map((part) => usageSystem(cpu, shared, part, lambda));
  const projected = await projectCells(scaled, systems, job);
  objective[maxEpochs] = projected.objective;
  return { shared, specific, usage: projected.usage, objective };
}
