import { readFileSync } from "node:fs";

const INTERVAL_MS = 100;

function residentBytes(pid: number): { own: number; files: number } {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const [anonymous, shared, files] = ["RssAnon", "RssShmem", "RssFile"].map(
      (name) => 1024 * Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)?.[1] ?? 0),
    );
    return { own: anonymous + shared, files };
  } catch {
    // The process has ended.
    return { own: 0, files: 0 };
  }
}

function bytesReadBy(pid: number): number {
  try {
    return Number(/^rchar: (\d+)/.exec(readFileSync(`/proc/${pid}/io`, "utf8"))?.[1]);
  } catch {
    return 0;
  }
}

/**
 * The most resident memory that some processes held together, sampled on Linux; elsewhere it stays 0.
 * They map the same program files, which therefore count once.
 */
export class ProcessWatch implements Disposable {
  peakMegabytes = 0;
  /** By the first of the processes. */
  bytesRead = 0;
  private readonly timer = setInterval(() => this.sample(), INTERVAL_MS).unref();

  constructor(public pids: readonly number[]) {}

  [Symbol.dispose](): void {
    clearInterval(this.timer);
  }

  private sample(): void {
    this.bytesRead = Math.max(this.bytesRead, bytesReadBy(this.pids[0]));
    const held = this.pids.map(residentBytes);
    const bytes = held.reduce((sum, { own }) => sum + own, Math.max(0, ...held.map(({ files }) => files)));
    this.peakMegabytes = Math.max(this.peakMegabytes, Math.round(bytes / 1e6));
  }
}
