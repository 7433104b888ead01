/** Where a file is written: memory, a file in Node, or an OPFS sync access handle. */
export interface Sink {
  /** Writes all of `bytes`, which the caller may reuse afterwards. Gaps that are never written read as zeros. */
  write(offset: number, bytes: Uint8Array): void;
}

/** Writes each piece after the last. */
export function appendTo(sink: Sink): (bytes: Uint8Array) => number {
  let size = 0;
  return (bytes) => {
    sink.write(size, bytes);
    size += bytes.length;
    return size;
  };
}

const PAGE_BYTES = 1 << 22;

/** Holds a file in pages, so that its size is not bound by that of one array. */
export class MemorySink implements Sink {
  readonly #pages: Uint8Array<ArrayBuffer>[] = [];
  #size = 0;

  write(offset: number, bytes: Uint8Array): void {
    this.#size = Math.max(this.#size, offset + bytes.length);
    while (this.#pages.length * PAGE_BYTES < this.#size) this.#pages.push(new Uint8Array(PAGE_BYTES));
    for (let done = 0; done < bytes.length; ) {
      const start = (offset + done) % PAGE_BYTES;
      const part = bytes.subarray(done, done + PAGE_BYTES - start);
      this.#pages[Math.floor((offset + done) / PAGE_BYTES)].set(part, start);
      done += part.length;
    }
  }

  toBlob(type = "application/octet-stream"): Blob {
    const parts = this.#pages.map((page, index) => page.subarray(0, this.#size - index * PAGE_BYTES));
    return new Blob(parts, { type });
  }
}
