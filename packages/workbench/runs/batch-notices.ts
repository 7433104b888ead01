import { formatCount, quoteList } from "#compute/errors.ts";
import type { Job } from "#compute/job.ts";

const FOLDED_FROM = 3;
const QUOTED = /"([^"]*)"/g;

/**
 * Does the work, and holds back its notices about single batches until it ends. Those that differ only in their names
 * and numbers are then told as one.
 */
export async function foldingBatchNotices<Value>(
  batches: readonly string[],
  job: Job,
  work: (job: Job) => Promise<Value>,
): Promise<Value> {
  const known = new Set(batches);
  const held = new Map<string, Map<string, string>>();
  const notice = (message: string) => {
    const batch = Array.from(message.matchAll(QUOTED), ([, name]) => name).find((name) => known.has(name));
    if (batch === undefined) return job.notice(message);
    const wording = message.replace(QUOTED, "").replace(/[\d.,]+|s\b/g, "");
    held.set(wording, (held.get(wording) ?? new Map()).set(message, batch));
  };
  try {
    return await work(batches.length < FOLDED_FROM ? job : { ...job, notice });
  } finally {
    for (const alike of held.values()) {
      const [first] = alike.keys();
      const [, ...others] = new Set(alike.values());
      if (others.length + 1 < FOLDED_FROM) for (const message of alike.keys()) job.notice(message);
      else
        job.notice(`${first} Likewise ${formatCount(others.length)} more batches: ${quoteList(others, 5)}.`);
    }
  }
}
