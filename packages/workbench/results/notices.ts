import type { Job } from "#compute/job.ts";

/** A job that also remembers its notices, and passes each on only once. */
export function collectNotices(job: Job, earlier: readonly string[] = []): [Job, Set<string>] {
  const notices = new Set(earlier);
  const notice = (message: string) => {
    if (!notices.has(message)) job.notice(message);
    notices.add(message);
  };
  return [{ ...job, notice }, notices];
}
