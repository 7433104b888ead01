import { checkpoint, type Monitor } from "#compute/job.ts";
import { checkExpansion, checkLimit } from "../limits.ts";
import { fileNameOf } from "../sample.ts";
import { PageCache } from "./pages.ts";

/** What the archives that are opened together share: one allowance, one cache and one monitor. */
export class Unpacking {
  #bytes = 0;
  #heldBytes = 0;
  #files = 0;

  constructor(
    private readonly packedBytes: number,
    private readonly monitor: Monitor,
    readonly cache = new PageCache(),
  ) {}

  /** Refuses a size that a header announces, before any work is done. */
  expectBytes(path: string, count: number): void {
    checkExpansion(path, this.packedBytes, this.#bytes + count);
  }

  addBytes(path: string, count: number): void {
    this.expectBytes(path, count);
    this.#bytes += count;
  }

  /** For output that stays in memory. */
  holdBytes(path: string, count: number): void {
    this.addBytes(path, count);
    this.#heldBytes += count;
    checkLimit(path, "heldBytes", this.#heldBytes);
  }

  addFiles(path: string, count: number): void {
    this.#files += count;
    checkLimit(path, "files", this.#files);
  }

  report(path: string, fraction: number): Promise<void> {
    return checkpoint(this.monitor, `Unpacking ${fileNameOf(path)}`, fraction);
  }
}
