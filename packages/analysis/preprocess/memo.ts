import type { Job } from "#compute/job.ts";
import { Random } from "#compute/random.ts";

interface Entry {
  readonly value: unknown;
  readonly notices: ReadonlySet<string>;
}

const CAPACITY = 16;

/** Remembers the latest results, with the notices that they gave. Failed and cancelled work is forgotten. */
export class Memo {
  private readonly entries = new Map<string, Promise<Entry>>();

  /** @param key - The stage's name and all that its result depends on, as JSON. */
  async get<T>(key: readonly unknown[], job: Job, compute: (job: Job) => Promise<T>): Promise<T> {
    const id = JSON.stringify(key);
    for (let known = this.entries.get(id); known; known = this.entries.get(id)) {
      // Another job's failure, or its cancellation, is not this job's.
      const entry = await known.catch(() => undefined);
      job.signal.throwIfAborted();
      if (!entry) continue;
      this.keep(id, known);
      for (const message of entry.notices) job.notice(message);
      return entry.value as T;
    }
    job.signal.throwIfAborted();
    const pending = this.record(job, compute).catch((error: unknown) => {
      this.entries.delete(id);
      throw error;
    });
    this.keep(id, pending);
    return (await pending).value as T;
  }

  private async record(job: Job, compute: (job: Job) => Promise<unknown>): Promise<Entry> {
    const notices = new Set<string>();
    const value = await compute({
      backend: job.backend,
      signal: job.signal,
      progress: (update) => job.progress(update),
      // A fixed stream, so that the result is the same whoever asks first.
      random: new Random(0),
      notice(message) {
        if (!notices.has(message)) job.notice(message);
        notices.add(message);
      },
    });
    return { value, notices };
  }

  private keep(id: string, entry: Promise<Entry>): void {
    this.entries.delete(id);
    this.entries.set(id, entry);
    const [oldest] = this.entries.keys();
    if (this.entries.size > CAPACITY) this.entries.delete(oldest);
  }
}
