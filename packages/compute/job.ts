import type { Backend } from "./backend.ts";
import type { Monitor, Progress } from "./monitor.ts";
import type { Random } from "./random.ts";

export type { Monitor, Progress };

/** What every long computation is given. */
export interface Job extends Monitor {
  readonly backend: Backend;
  readonly random: Random;
}

/** A monitor that ignores whatever is not given. */
export function createMonitor({ signal, stopEarly, progress, notice }: Partial<Monitor> = {}): Monitor {
  return {
    signal: signal ?? new AbortController().signal,
    stopEarly,
    progress: progress ?? (() => {}),
    notice: notice ?? (() => {}),
  };
}

const YIELD_INTERVAL_MS = 50;
let lastYield = 0;

/** Lets queued messages in. A timer would do, but browsers throttle timers in background tabs. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === "function") return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** Reports progress and throws if the job was cancelled. Await it in every long loop: it is cheap. */
export async function checkpoint(monitor: Monitor, stage?: string, fraction?: number): Promise<void> {
  if (stage !== undefined) monitor.progress({ stage, fraction });
  if (performance.now() - lastYield > YIELD_INTERVAL_MS) {
    await nextTask();
    lastYield = performance.now();
  }
  monitor.signal.throwIfAborted();
}

/** A job whose progress is shown as one of the equal `parts` of a stage, counted from 0. */
export function partOfStage(job: Job, stage: string, part: number, parts: number): Job {
  return {
    ...job,
    progress: ({ fraction = 0 }) => job.progress({ stage, fraction: (part + fraction) / parts }),
  };
}

/** A job for the steps of a loop that reports its own progress. */
export function withoutProgress(job: Job): Job {
  return { ...job, progress: () => {} };
}
