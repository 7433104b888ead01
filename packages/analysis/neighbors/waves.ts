import { checkpoint, type Job } from "#compute/job.ts";

/** Rows that one task takes. */
export const ROW_BLOCK = 256;
const TASKS_PER_WAVE = 128;

/** Covers the rows with runs of a kernel, each of `tasks` blocks from row `first`, and can be cancelled between them. */
export async function inWaves(
  rows: number,
  job: Job,
  stage: string,
  run: (tasks: number, first: number) => void,
): Promise<void> {
  for (let first = 0; first < rows; first += ROW_BLOCK * TASKS_PER_WAVE) {
    await checkpoint(job, stage, first / rows);
    run(Math.min(TASKS_PER_WAVE, Math.ceil((rows - first) / ROW_BLOCK)), first);
  }
}
