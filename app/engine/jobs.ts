import { create } from "zustand";
import type { InputErrorData } from "#compute/errors.ts";
import type { Progress } from "#compute/job.ts";
import { cancelInEngine, jobListeners, stopEarlyInEngine } from "./client.ts";
import { faultOf } from "./fault.ts";
import { showFault, showNotice } from "./messages.ts";
import { CANCELLED, type JobTicket, type Outcome } from "./protocol.ts";

export interface JobState {
  readonly id: number;
  readonly title: string;
  readonly tag?: string;
  readonly progress?: Progress;
  readonly isCancelled?: boolean;
  readonly isStoppingEarly?: boolean;
}

export interface JobOptions<Update> {
  /** In the user's words: "Running Harmony". */
  title: string;
  /** Lets a page find its own jobs with `useJob`. */
  tag?: string;
  /** Cancels the job. */
  signal?: AbortSignal;
  onUpdate?(value: Update): void;
  /** By default, notices and faults appear as messages over the page. Cancelling is not a fault. */
  onNotice?(message: string): void;
  onFault?(fault: InputErrorData): void;
}

/** The first job is running; the others wait their turn. */
export const useJobs = create<{ jobs: readonly JobState[] }>(() => ({ jobs: [] }));

export function useJob(tag: string): JobState | undefined {
  return useJobs(({ jobs }) => jobs.find((job) => job.tag === tag));
}

let lastId = 0;
let queue: Promise<unknown> = Promise.resolve();

function findJob(id: number): JobState | undefined {
  return useJobs.getState().jobs.find((job) => job.id === id);
}

function changeJob(id: number, change: Partial<JobState>): void {
  useJobs.setState(({ jobs }) => ({
    jobs: jobs.map((job) => (job.id === id ? { ...job, ...change } : job)),
  }));
}

function removeJob(id: number): void {
  useJobs.setState(({ jobs }) => ({ jobs: jobs.filter((job) => job.id !== id) }));
}

export function cancelJob(id: number): void {
  if (jobListeners.has(id)) {
    changeJob(id, { isCancelled: true });
    cancelInEngine(id);
  } else {
    removeJob(id);
  }
}

/** For a job whose progress says that it `canStopEarly`. */
export function stopJobEarly(id: number): void {
  changeJob(id, { isStoppingEarly: true });
  stopEarlyInEngine(id);
}

export function cancelAllJobs(): void {
  for (const { id } of useJobs.getState().jobs) cancelJob(id);
}

/**
 * Queues long work and shows it in the status bar. It never rejects. Jobs run one at a time, so `work` must
 * not wait for another job.
 *
 * @example runJob({ title: "Scoring" }, (job) => engine.compare.score(job, run))
 */
export function runJob<Value, Update = never>(
  options: JobOptions<Update>,
  work: (job: JobTicket<Update>) => Promise<Value>,
): Promise<Outcome<Value>> {
  const { title, tag, signal, onUpdate, onNotice = showNotice, onFault = showFault } = options;
  const id = ++lastId;
  useJobs.setState(({ jobs }) => ({ jobs: [...jobs, { id, title, tag }] }));
  signal?.addEventListener("abort", () => cancelJob(id));

  async function run(): Promise<Outcome<Value>> {
    if (!findJob(id)) return { ok: false, fault: CANCELLED };
    jobListeners.set(id, (event) => {
      if (event.kind === "progress") changeJob(id, { progress: event.progress });
      else if (event.kind === "notice") onNotice(event.message);
      else onUpdate?.(event.value as Update);
    });
    try {
      return { ok: true, value: await work({ jobId: id }) };
    } catch (error) {
      const fault = faultOf(error);
      if (fault.code !== CANCELLED.code) onFault(fault);
      return { ok: false, fault };
    } finally {
      jobListeners.delete(id);
      removeJob(id);
    }
  }

  const outcome = queue.then(run);
  queue = outcome;
  return outcome;
}

/** Resolves once no job has the tag, and those who waited for such a job have had their turn. */
export async function jobsFinished(tag: string): Promise<void> {
  while (useJobs.getState().jobs.some((job) => job.tag === tag)) {
    await queue;
    await new Promise((resolve) => setTimeout(resolve));
  }
}
