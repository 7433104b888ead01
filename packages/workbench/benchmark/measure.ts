import type { Backend } from "#compute/backend.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { deviceShare } from "#compute/workspace/work-log.ts";
import type { Task } from "./tasks.ts";

export interface Timing {
  readonly size: string;
  /** The quickest of several runs, with transfers to and from the device. */
  readonly seconds: number;
  /** The task's units a second. */
  readonly rate: number;
  /** Of the counted multiply-adds. Absent for `wasm` itself. */
  readonly deviceShare?: number;
  /** Against `wasm` on the same input, if the device did any of the work. */
  readonly againstWasm?: { readonly speedUp: number; readonly difference: number; readonly agrees: boolean };
}

const REPEATS = 3;
/** A run this many times longer than it needs to be is not repeated for a better time. */
const LONG_RUN = 10;
const OVER_FIXED_COST = 4;

/** ‖found − expected‖ / ‖expected‖; NaN unless all values are numbers. */
function relativeDifference(found: Float32Array, expected: Float32Array): number {
  let [difference, size] = [0, 0];
  for (let at = 0; at < expected.length; at++) {
    difference += (found[at] - expected[at]) ** 2;
    size += expected[at] ** 2;
  }
  return Math.sqrt(difference / size);
}

/** The first run compiles and uploads, so there are at least two. A run too short to count is not repeated either. */
async function timeStep(task: Task, step: number, backend: Backend, leastSeconds: number, monitor: Monitor) {
  const trial = await task.prepare(step, backend);
  try {
    let answer = await trial.run(monitor.signal);
    let seconds = Number.POSITIVE_INFINITY;
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      await checkpoint(monitor);
      const started = performance.now();
      answer = await trial.run(monitor.signal);
      seconds = Math.min(seconds, (performance.now() - started) / 1000);
      if (seconds < leastSeconds || seconds > LONG_RUN * leastSeconds) break;
    }
    return { size: trial.size, seconds, rate: trial.work / seconds, answer };
  } finally {
    trial[Symbol.dispose]?.();
  }
}

/** How long one run may take. */
export interface Budget {
  readonly leastSeconds: number;
  /** Up to this, a task also grows while most of its time is the fixed cost of a call, and a method on a GPU always. */
  readonly mostSeconds: number;
}

/** Times a task at the first size that takes long enough, so that a slow device gets little work and a fast one much. */
export async function measureTask(
  task: Task,
  backend: Backend,
  wasm: Backend,
  { leastSeconds, mostSeconds }: Budget,
  monitor: Monitor,
): Promise<Timing> {
  let fixedCost = Number.POSITIVE_INFINITY;
  for (let step = 0; ; step++) {
    const { work } = backend;
    const before = work?.totals ?? {};
    const { answer, ...timing } = await timeStep(task, step, backend, leastSeconds, monitor);
    const share = work && deviceShare(Object.values(work.since(before)));
    if (share === 0) return { ...timing, deviceShare: share };
    fixedCost = Math.min(fixedCost, timing.seconds);
    // A method's ratio on a few cells says little of a real study.
    const wanted = task.isMethod && work ? mostSeconds : OVER_FIXED_COST * fixedCost;
    const enough = Math.max(leastSeconds, Math.min(mostSeconds, wanted));
    if (timing.seconds < enough && step + 1 < task.steps) continue;
    if (backend === wasm) return timing;
    const expected = await timeStep(task, step, wasm, leastSeconds, monitor);
    const difference = relativeDifference(answer, expected.answer);
    const speedUp = expected.seconds / timing.seconds;
    return {
      ...timing,
      deviceShare: share,
      againstWasm: { speedUp, difference, agrees: difference <= task.tolerance },
    };
  }
}
