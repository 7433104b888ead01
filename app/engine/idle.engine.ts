// Work in the background waits while the page has a call under way.
import { nextTask } from "#compute/job.ts";

/** A job may be several calls, and a click several jobs. */
const QUIET_MS = 300;

let calls = 0;
let lastCall = 0;

export async function asForeground<Result>(call: () => Promise<Result>): Promise<Result> {
  calls++;
  try {
    return await call();
  } finally {
    calls--;
    lastCall = performance.now();
  }
}

export async function untilIdle(): Promise<void> {
  await nextTask();
  while (calls > 0 || performance.now() < lastCall + QUIET_MS)
    await new Promise((resolve) => setTimeout(resolve, QUIET_MS));
}
