// Fits of one size advance together, so that one wide product with X serves them all.
import { checkpoint, type Job } from "#compute/job.ts";
import { sumOf } from "#compute/statistics.ts";
import { multiplySparse } from "#compute/workspace/products.ts";
import { runStage } from "#compute/workspace/stage.ts";
import type { Workspace } from "#compute/workspace/workspace.ts";
import { type HeldFits, holdFits, readModels, roundUp } from "./held-fits.ts";
import type { Fit, Model } from "./model.ts";
import { type HeldSamples, planOfProducts } from "./samples.ts";
import { collectTargets, finishIteration, gatherModules, updateCells, updateCommon } from "./updates.ts";

/** Only for choosing a back end. */
const USUAL_ITERATIONS = 50;

export interface StopRule {
  maxIterations: number;
  /** A fit stops when its loss falls by less than this. */
  tolerance: number;
}

/** One iteration of the live fits, or without `update` only the sums that the first one needs. */
function advance(space: Workspace, { parts, genes }: HeldSamples, held: HeldFits, update: boolean): void {
  const width = roundUp(held.live.rows * (held.sizes.endFree - held.sizes.firstFree), 4);
  using ofGenes = space.floats({ rows: genes, cols: width });
  if (update) updateCommon(space, held);
  for (const [condition, cells] of parts.entries()) {
    using wide = space.floats({ rows: cells.rows, cols: width });
    if (update) {
      gatherModules(space, { ...held, condition, out: ofGenes });
      multiplySparse(space, cells, ofGenes, { into: wide });
    }
    updateCells(space, { ...held, condition, wide, update });
    multiplySparse(space, cells, wide, { transposeA: true, into: ofGenes });
    collectTargets(space, { ...held, condition, products: ofGenes });
  }
  finishIteration(space, { ...held, cells: parts.map(({ rows }) => rows), update });
}

/**
 * Step 3 from each start, all of one size. Returns working values, not reported ones.
 *
 * @param onlyFrom - Fits only the common modules from this one on, to what the others leave unexplained.
 *   The losses then lack a constant.
 */
export async function fitModels(
  data: HeldSamples,
  starts: readonly { model: Model; lambda: number }[],
  { maxIterations, tolerance, onlyFrom }: StopRule & { onlyFrom?: number },
  job: Job,
): Promise<Fit[]> {
  if (starts.length === 0) return [];
  const { common, specificUsage } = starts[0].model;
  const sizes = {
    genes: data.genes,
    common: common.rows,
    specific: specificUsage.cols,
    conditions: data.parts.length,
    firstFree: onlyFrom ?? 0,
    endFree: common.rows + (onlyFrom === undefined ? specificUsage.cols : 0),
  };
  const width = starts.length * (sizes.endFree - sizes.firstFree);
  const plan = planOfProducts(data, width, 2 * Math.min(maxIterations, USUAL_ITERATIONS));
  const unbegun = {
    iteration: 0,
    fits: starts.map(({ model }): Fit => ({ ...model, losses: [] })),
    live: [...starts.keys()],
  };

  return await runStage(job, plan, unbegun, async (space, from, endIteration) => {
    const held = holdFits(
      space,
      data,
      from.fits.map((model, fit) => ({ model, lambda: starts[fit].lambda })),
      sizes,
    );
    const losses = from.fits.map((fit) => [...fit.losses]);
    const readFits = async () =>
      (await readModels(space, data, held)).map((model, fit) => ({ ...model, losses: [...losses[fit]] }));
    let { live } = from;
    const advanceLive = (update: boolean) => {
      space.write(held.live, live);
      advance(space, data, { ...held, live: held.live.rowRange(0, live.length) }, update);
    };

    if (live.length > 0) advanceLive(false);
    for (let { iteration } = from; iteration < maxIterations && live.length > 0; iteration++) {
      // Most fits stop long before the limit.
      await checkpoint(job, "Fitting modules", Math.sqrt(iteration / maxIterations));
      advanceLive(true);
      const [{ cols, data: scalars }] = await space.read(held.scalars);
      for (const fit of live)
        losses[fit].push(data.squaredNorm + sumOf(scalars.subarray(fit * cols + 1, (fit + 1) * cols)));
      live = live.filter(
        (fit) => (losses[fit].at(-2) ?? Number.POSITIVE_INFINITY) - losses[fit][iteration] >= tolerance,
      );
      await endIteration(async () => ({ iteration: iteration + 1, fits: await readFits(), live }));
    }
    return await readFits();
  });
}
