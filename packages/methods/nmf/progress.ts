import type { Job } from "#compute/job.ts";

/** A job whose progress is shown as one of the equal `parts` of a stage, counted from 0. */
export function partOfStage(job: Job, stage: string, part: number, parts: number): Job {
  return {
    ...job,
    progress: ({ fraction = 0 }) => job.progress({ stage, fraction: (part + fraction) / parts }),
  };
}
