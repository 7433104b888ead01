// Chromium streams a file several times faster than it reads one synchronously, but our readers cannot wait.
// So a pass asks between its blocks for what will probably be read next.

const PAGE_BYTES = 1 << 23;
/** Each stream waits for the browser's process at every step, so several run at once. */
const STREAMS = 4;
/** Of each stretch that is being read. */
const MOST_PAGES_AHEAD = 8;
/** A sparse matrix is two lists. Reads in more places than that follow no pattern. */
const MOST_STRETCHES = 2;

type Stretch = [start: number, end: number];

const pageOf = (offset: number) => Math.floor(offset / PAGE_BYTES);

function joinNear(reads: Stretch[]): Stretch[] {
  const joined: Stretch[] = [];
  for (const [start, end] of reads.sort(([a], [b]) => a - b)) {
    const last = joined.at(-1);
    if (last && start <= last[1] + 2 * PAGE_BYTES) last[1] = Math.max(last[1], end);
    else joined.push([start, end]);
  }
  return joined;
}

async function streamInto(buffer: ArrayBuffer, blob: Blob): Promise<ArrayBuffer> {
  const reader = blob.stream().getReader({ mode: "byob" });
  let held = buffer;
  for (let filled = 0; filled < blob.size; ) {
    const { value, done } = await reader.read(new Uint8Array(held, filled));
    if (done) throw new RangeError("The file ended early");
    filled += value.length;
    held = value.buffer;
  }
  await reader.cancel();
  return held;
}

/** Pages of a blob that were fetched before they were asked for. */
export class ReadAhead {
  private readonly pages = new Map<number, ArrayBuffer>();
  private readonly spare: ArrayBuffer[] = [];
  private reads: Stretch[] = [];
  private hasFailed = false;

  constructor(private readonly blob: Blob) {}

  /** Fills `target` if all of it is here. */
  take(offset: number, target: Uint8Array): boolean {
    const end = offset + target.length;
    this.reads.push([offset, end]);
    if (end > this.blob.size) return false;
    for (let at = offset; at < end; ) {
      const page = this.pages.get(pageOf(at));
      if (!page) return false;
      const bytes = new Uint8Array(page, at % PAGE_BYTES).subarray(0, end - at);
      target.set(bytes, at - offset);
      at += bytes.length;
    }
    return true;
  }

  /** Fetches what follows the reads since the last call, and lets go of the rest. */
  async advance(): Promise<void> {
    const stretches = joinNear(this.reads);
    this.reads = [];
    const kept = new Set<number>();
    const missing = new Set<number>();
    for (const [start, end] of this.hasFailed || stretches.length > MOST_STRETCHES ? [] : stretches) {
      const reach = Math.min(end - start, MOST_PAGES_AHEAD * PAGE_BYTES);
      // Two lists that were written in turns overlap from one block to the next.
      const first = pageOf(end - reach / 2);
      const needed = pageOf(end + reach);
      const last = Math.min(needed + STREAMS - 1, pageOf(this.blob.size - 1));
      for (let page = first; page <= last; page++) {
        kept.add(page);
        if (!this.pages.has(page) && !this.pages.has(Math.min(page, needed))) missing.add(page);
      }
    }
    for (const [page, buffer] of this.pages) {
      if (!kept.has(page) && this.pages.delete(page)) this.spare.push(buffer);
    }
    await Promise.all(Array.from(missing, (page) => this.fetch(page)));
  }

  private async fetch(page: number): Promise<void> {
    const part = this.blob.slice(page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
    try {
      this.pages.set(page, await streamInto(this.spare.pop() ?? new ArrayBuffer(PAGE_BYTES), part));
    } catch {
      // Either this browser has no such streams, or the file has changed, which the read itself will report.
      this.hasFailed = true;
    }
  }
}
