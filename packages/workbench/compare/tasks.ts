import { InputError } from "#compute/errors.ts";
import type { Job } from "#compute/job.ts";
import type { JobOptions } from "../project/project.ts";

/** Making one run, if the project lacks it, and scoring it. */
export interface ComparisonTask {
  readonly id: string;
  readonly title: string;
  readonly estimatedSeconds: number;
  readonly status: "waiting" | "running" | "done" | "failed" | "cancelled";
  /** The run's name, once it is done. */
  readonly run?: string;
  /** Why it failed, and what might help. */
  readonly error?: string;
}

/** Returns the name of the run. */
export type Work = (options: JobOptions) => Promise<string>;

function messageOf(error: unknown): string {
  if (error instanceof InputError) return `${error.message} ${error.hint}`;
  return error instanceof Error ? error.message : String(error);
}

/** Does one task after another, and keeps the failure or cancellation of each from the rest. */
export class TaskList {
  tasks: readonly ComparisonTask[] = [];
  private readonly queue: [id: string, title: string, work: Work][] = [];
  private readonly told = new Set<string>();

  constructor(
    private readonly job: Job,
    private readonly signalFor: (id: string) => AbortSignal | undefined,
    private readonly report: () => void,
  ) {}

  add(id: string, title: string, estimatedSeconds: number, work: Work): void {
    this.tasks = [...this.tasks, { id, title, estimatedSeconds, status: "waiting" }];
    this.queue.push([id, title, work]);
  }

  async runAll(): Promise<void> {
    const { job } = this;
    this.report();
    for (const [id, title, work] of this.queue.splice(0)) {
      const signal = AbortSignal.any([job.signal, this.signalFor(id) ?? job.signal]);
      // The steps that methods share would otherwise say the same under every title.
      const notice = (message: string) => {
        if (!this.told.has(message)) job.notice(`${title}: ${message}`);
        this.told.add(message);
      };
      try {
        signal.throwIfAborted();
        this.update(id, { status: "running" });
        const run = await work({ signal, seed: job.random.seed, progress: job.progress, notice });
        this.update(id, { status: "done", run });
      } catch (error) {
        job.signal.throwIfAborted();
        this.update(
          id,
          signal.aborted ? { status: "cancelled" } : { status: "failed", error: messageOf(error) },
        );
      }
    }
  }

  update(id: string, change: Partial<ComparisonTask>): void {
    this.tasks = this.tasks.map((task) => (task.id === id ? { ...task, ...change } : task));
    this.report();
  }
}
