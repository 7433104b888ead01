// The epochs: which cells each step sees, the warm-up, and the loss curve.
import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { Curve } from "#compute/monitor.ts";
import type { Random } from "#compute/random.ts";
import { runStage } from "#compute/workspace/stage.ts";
import type { Codes, Counts } from "./cells.ts";
import type { Model } from "./model.ts";
import type { Step } from "./network.ts";
import { cpuTrainer, deviceTrainer, multiplyAddsOf, STEPS_AT_ONCE, trainingPlan } from "./trainers.ts";

const WARM_UP_EPOCHS = 400;
const CELL_EPOCHS = 8_000_000;
const TRAINING_SHARE = 0.9;
/** Batch norm needs this many cells in a minibatch. */
export const LEAST_MINIBATCH = 3;

interface Schedule {
  readonly cells: Int32Array;
  readonly epochs: number;
  readonly batchSize: number;
  readonly learningRate: number;
}

interface Trained {
  readonly model: Model;
  /** The mean over the cells, in each epoch so far. */
  readonly losses: readonly number[];
  readonly epochsOnDevice: number;
}

export function defaultEpochs(cells: number): number {
  return Math.max(1, Math.min(WARM_UP_EPOCHS, Math.round(CELL_EPOCHS / cells)));
}

/** A random nine tenths, less the one or two that would be alone in the last minibatch. */
export function trainingCells(usable: Int32Array, batchSize: number, random: Random): Int32Array {
  const wanted = Math.ceil(TRAINING_SHARE * usable.length);
  const left = wanted % batchSize;
  return random.pick(usable, left < LEAST_MINIBATCH ? wanted - left : wanted);
}

/** Adam's corrections at step `number`, counted from 1. */
export function adamRates(learningRate: number, number: number): Pick<Step, "rate" | "unbias"> {
  return { rate: learningRate / (1 - 0.9 ** number), unbias: 1 / Math.sqrt(1 - 0.999 ** number) };
}

/** They depend on the seed and the epoch alone, so a run that is stopped early equals one of fewer epochs. */
function stepsOf({ cells, batchSize, learningRate }: Schedule, epoch: number, seeded: Random): Step[] {
  const random = seeded.fork(`epoch ${epoch}`);
  const shuffled = random.shuffle(cells.slice());
  const length = Math.ceil(cells.length / batchSize);
  return Array.from({ length }, (_, index) => ({
    cells: shuffled.subarray(index * batchSize, (index + 1) * batchSize),
    klWeight: Math.min(1, epoch / WARM_UP_EPOCHS),
    seed: random.uint32(),
    ...adamRates(learningRate, epoch * length + index + 1),
  }));
}

export function lossCurve(losses: readonly number[]): Curve {
  return {
    title: "Training loss",
    caption:
      "Lower means that the model explains the counts better. The weight of the prior rises over the first 400 epochs, so the curve may level off and then climb a little.",
    xLabel: "Epoch",
    yLabel: "Loss per cell",
    series: [{ name: "Loss", x: losses.map((_, epoch) => epoch + 1), y: [...losses] }],
  };
}

function divergedError(epoch: number): InputError {
  return new InputError({
    code: "not-finite",
    message: `scVI's loss is no longer a finite number in epoch ${epoch + 1}.`,
    hint: "Lower learningRate.",
  });
}

export function train(
  model: Model,
  counts: Counts,
  codes: Codes,
  schedule: Schedule,
  job: Job,
): Promise<Trained> {
  const { cells, epochs, batchSize } = schedule;
  const data = { counts, codes, rows: Math.min(batchSize, cells.length) };
  const plan = trainingPlan(model, data, epochs * Math.ceil(cells.length / batchSize));
  const start: Trained = { model, losses: [], epochsOnDevice: 0 };
  return runStage(job, plan, start, async (space, from, endIteration) => {
    const { gpu } = space;
    using trainer = gpu ? deviceTrainer(from.model, data, gpu) : cpuTrainer(from.model, data, job.backend);
    const losses = [...from.losses];
    const save = async () => ({
      model: await trainer.model(),
      losses: [...losses],
      epochsOnDevice: gpu ? losses.length : from.epochsOnDevice,
    });
    for (let epoch = losses.length; epoch < epochs; epoch++) {
      const steps = stepsOf(schedule, epoch, job.random);
      const report = {
        stage: "Training scVI",
        curve: lossCurve(losses),
        canStopEarly: job.stopEarly !== undefined,
      };
      let sum = 0;
      for (let first = 0; first < steps.length; first += STEPS_AT_ONCE) {
        job.progress({ ...report, fraction: (epoch + first / steps.length) / epochs });
        await checkpoint(job);
        const loss = await trainer.take(steps.slice(first, first + STEPS_AT_ONCE));
        if (!Number.isFinite(loss)) throw divergedError(epoch);
        sum += loss;
      }
      losses.push(sum / cells.length);
      space.count(gpu ? "device" : "host", multiplyAddsOf(model, cells.length));
      if (job.stopEarly?.aborted) break;
      await endIteration(save);
    }
    return await save();
  });
}
