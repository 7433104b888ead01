import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import { cellsByLevel, takeFactor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { putRows, stackRows, takeColumns, transpose, zeros } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { multiplySparse } from "#compute/workspace/products.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { solveNonNegative } from "#compute/workspace/updates.ts";
import { fitModels, type StopRule } from "./ensemble.ts";
import { type Fit, FLOOR, type Model } from "./model.ts";
import { type HeldSamples, planOfProducts, type Samples } from "./samples.ts";

/** So many cells of a sample are kept even if that makes the sketch larger than asked. */
const LEAST_PER_SAMPLE = 50;

/** About `size` random cells, shared as equally among the samples as their sizes allow: the loss weighs them equally. */
export function sketchSamples({ matrix, sample, condition }: Samples, size: number, random: Random): Samples {
  const groups = cellsByLevel(sample).sort((a, b) => a.length - b.length);
  const chosen: number[] = [];
  for (const [at, cells] of groups.entries()) {
    const share = Math.max(LEAST_PER_SAMPLE, Math.floor((size - chosen.length) / (groups.length - at)));
    for (const cell of random.pick(cells, share)) chosen.push(cell);
  }
  const cells = Int32Array.from(chosen).sort();
  return {
    matrix: selectRows(matrix, cells),
    sample: takeFactor(sample, cells),
    condition: takeFactor(condition, cells),
  };
}

/** Step 3 on all cells, starting from a sketch's modules and the usage that suits them best. */
export async function extendFit(
  data: HeldSamples,
  { common, specific }: Model,
  { lambda, ...rule }: StopRule & { lambda: number },
  job: Job,
): Promise<Fit> {
  const factors = common.rows + specific[0].rows;
  const usage = zeros(data.sample.codes.length, factors);
  await runStage(job, planOfProducts(data, factors, 1), undefined, async (space) => {
    for (const [condition, cells] of data.parts.entries()) {
      await checkpoint(job);
      const modules = transpose(stackRows([common, specific[condition]]));
      const gram = crossProduct64(job.backend.cpu, modules);
      for (let a = common.rows; a < factors; a++) {
        for (let b = common.rows; b < factors; b++) gram.data[a * factors + b] *= 1 + lambda;
      }
      using targets = multiplySparse(space, cells, space.floats(modules));
      using solutions = space.floats({ rows: cells.rows, cols: factors });
      solveNonNegative(space, { gram: space.doubles(gram), targets, solutions, isWarm: false });
      putRows(usage, data.cellsOfCondition[condition], (await space.read(solutions))[0]);
    }
  });
  for (let at = 0; at < usage.data.length; at++) usage.data[at] = Math.max(FLOOR, usage.data[at]);
  const commonUsage = takeColumns(usage, range(common.rows));
  const specificUsage = takeColumns(usage, range(factors).subarray(common.rows));
  const [fit] = await fitModels(
    data,
    [{ model: { common, specific, commonUsage, specificUsage }, lambda }],
    rule,
    job,
  );
  return fit;
}
