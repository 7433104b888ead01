import { checkpoint, type Job } from "#compute/job.ts";

/** Rows that one task takes. */
export const ROW_BLOCK = 256;

/** Covers the rows with runs of a kernel, each of `tasks` blocks from row `first`, and can be cancelled between them. */
export async function inWaves(
  rows: number,
  job: Job,
  stage: string,
  run: (tasks: number, first: number) => void,
  tasksPerWave = 128,
): Promise<void> {
  for (let first = 0; first < rows; first += ROW_BLOCK * tasksPerWave) {
    await checkpoint(job, stage, first / rows);
    run(Math.min(tasksPerWave, Math.ceil((rows - first) / ROW_BLOCK)), first);
  }
}
