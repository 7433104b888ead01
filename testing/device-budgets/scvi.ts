import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { holdCounts, oneHotCodes } from "#methods/scvi/cells.ts";
import { architectureOf, startModel } from "#methods/scvi/model.ts";
import { scvi } from "#methods/scvi/scvi.ts";
import { cpuTrainer, deviceTrainer, type Trainer, trainingPlan } from "#methods/scvi/trainers.ts";
import { adamRates } from "#methods/scvi/training.ts";
import { relativeError } from "../measures.ts";
import { methodInput, smallDataset } from "../method-input.ts";
import type { BudgetCase } from "./harness.ts";

const SMALL = { maxEpochs: 2, batchSize: 20, nHidden: 12, nLatent: 3 };
const inputOf = (cells: number) => methodInput(smallDataset({ cells, genes: 50 }));
/** Its 20 cells' indices, and the numbers of its dispatches: six of its own, and three for each of four arrays. */
const STEP_BYTES = 4 * (20 + 6 + 3 * 4);

export const scviBudget: BudgetCase = {
  stage: "scVI training",
  cells: [22, 44],
  blockValues: 300,
  tolerance: 1e-4,
  exempt: (cells) => ({ bytesUp: (cells / 22) * STEP_BYTES }),
  async run(cells, job) {
    const { embedding, outputs } = await scvi.run(inputOf(cells), scvi.parameters.parse(SMALL), job);
    return [embedding.data, outputs?.loss as Float64Array];
  },
};

/** Of the loss and every gradient, in one step at full KL weight through two layers with two covariates. */
export async function scviStepErrors(job: Job): Promise<number[]> {
  const input = inputOf(30);
  using scope = job.backend.cpu.scope();
  const codes = oneHotCodes([input.batch, input.factor("cell_type")], 30);
  const data = { counts: await holdCounts(input.matrix, scope, job), codes, rows: 20 };
  const shape = scvi.parameters.parse({ ...SMALL, nLayers: 2, geneLikelihood: "nb" });
  const model = startModel(architectureOf(50, codes.columns, shape), job.random);
  const step = { cells: range(18).reverse(), klWeight: 1, seed: 2 ** 32 - 1, ...adamRates(0.001, 1) };
  const { size } = model.architecture;
  const outcomeOf = async (trainer: Trainer) => ({
    loss: await trainer.take([step]),
    moments: (await trainer.model()).state.subarray(size, 2 * size),
  });
  const found = await runStage(job, trainingPlan(model, data, 1), undefined, async ({ gpu }) => {
    if (!gpu) throw new Error("The step left the device.");
    return outcomeOf(deviceTrainer(model, data, gpu));
  });
  using onCpu = cpuTrainer(model, data, job.backend);
  const expected = await outcomeOf(onCpu);
  return [Math.abs(found.loss / expected.loss - 1), relativeError(found.moments, expected.moments)];
}
