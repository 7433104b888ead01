// The epochs: which cells each step sees, the warm-up, and the loss curve.
import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { Curve } from "#compute/monitor.ts";
import type { Random } from "#compute/random.ts";
import type { Codes, Counts } from "./cells.ts";
import type { Model } from "./model.ts";
import type { Step } from "./network.ts";
import { cpuTrainer, deviceTrainer, STEPS_AT_ONCE, type Trainer } from "./trainers.ts";

const WARM_UP_EPOCHS = 400;
const CELL_EPOCHS = 8_000_000;
const TRAINING_SHARE = 0.9;
/** Batch norm needs this many cells in a minibatch. */
export const LEAST_MINIBATCH = 3;
/** How much work, at the end of an epoch, is worth a copy of the model from which to go on if the device fails. */
const COPY_INTERVAL_MS = 30_000;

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

/** Goes on from `earlier`. If the device fails, it returns its last copy of the model, which is not `isDone`. */
async function trainWith(
  trainer: Trainer,
  earlier: Trained,
  schedule: Schedule,
  job: Job,
): Promise<Trained & { isDone: boolean }> {
  const { cells, epochs } = schedule;
  const losses = [...earlier.losses];
  let [copy, copiedAt] = [{ ...earlier, isDone: false }, performance.now()];
  while (!copy.isDone) {
    const epoch = losses.length;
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
      if (loss === undefined) return copy;
      if (!Number.isFinite(loss)) throw divergedError(epoch);
      sum += loss;
    }
    losses.push(sum / cells.length);

    const isDone = losses.length === epochs || job.stopEarly?.aborted === true;
    if (!isDone && performance.now() - copiedAt < COPY_INTERVAL_MS) continue;
    const model = await trainer.model();
    if (!model) return copy;
    [copy, copiedAt] = [{ model, losses: [...losses], isDone }, performance.now()];
  }
  return copy;
}

export async function train(model: Model, counts: Counts, codes: Codes, schedule: Schedule, job: Job) {
  const data = { counts, codes, rows: Math.min(schedule.batchSize, schedule.cells.length) };
  let trained = { model, losses: [] as Trained["losses"], isDone: false };
  {
    using onDevice = deviceTrainer(model, data, job);
    if (onDevice) trained = await trainWith(onDevice, trained, schedule, job);
  }
  const epochsOnDevice = trained.losses.length;
  if (!trained.isDone) {
    using onCpu = cpuTrainer(trained.model, data, job.backend);
    trained = await trainWith(onCpu, trained, schedule, job);
  }
  return { model: trained.model, losses: trained.losses, epochsOnDevice };
}
