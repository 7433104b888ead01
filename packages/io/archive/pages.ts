import { lastAtMost } from "#compute/indices.ts";
import type { Source } from "../source.ts";

export const PAGE_BYTES = 1 << 22;
const CACHE_BYTES = 1 << 27;

/** The inflated pages that were used last, shared by all files that are opened together. */
export class PageCache {
  readonly #pages = new Map<object, Uint8Array>();
  #bytes = 0;

  constructor(readonly capacity = CACHE_BYTES) {}

  get(key: object): Uint8Array | undefined {
    const page = this.#pages.get(key);
    if (page) {
      this.#pages.delete(key);
      this.#pages.set(key, page);
    }
    return page;
  }

  add(key: object, page: Uint8Array): void {
    this.#pages.set(key, page);
    this.#bytes += page.length;
    for (const [oldKey, oldPage] of this.#pages) {
      if (this.#bytes <= this.capacity || oldKey === key) break;
      this.#pages.delete(oldKey);
      this.#bytes -= oldPage.length;
    }
  }
}

/** @param starts - The first byte of each page, then the size of the file. */
export function sourceOfPages(
  path: string,
  starts: readonly number[],
  pageAt: (index: number) => Uint8Array,
): Source {
  const size = starts[starts.length - 1];
  return {
    path,
    size,
    read(offset, length) {
      const wanted = Math.min(length, size - offset);
      if (wanted <= 0) return new Uint8Array(0);
      const partAt = (done: number) => {
        const index = lastAtMost(starts, offset + done);
        return pageAt(index).subarray(offset + done - starts[index], offset + wanted - starts[index]);
      };
      const first = partAt(0);
      if (first.length === wanted) return first;
      const joined = new Uint8Array(wanted);
      for (let done = 0; done < wanted; ) {
        const part = done === 0 ? first : partAt(done);
        joined.set(part, done);
        done += part.length;
      }
      return joined;
    },
  };
}

/** Gathers the output of a codec that cannot resume in the middle. */
export class PageWriter {
  readonly #pages: Uint8Array[] = [];
  size = 0;

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      const start = this.size % PAGE_BYTES;
      if (start === 0) this.#pages.push(new Uint8Array(PAGE_BYTES));
      const part = bytes.subarray(done, done + PAGE_BYTES - start);
      this.#pages[this.#pages.length - 1].set(part, start);
      done += part.length;
      this.size += part.length;
    }
  }

  finish(path: string): Source {
    const pages = this.#pages;
    const rest = this.size % PAGE_BYTES;
    if (rest > 0) pages[pages.length - 1] = pages[pages.length - 1].slice(0, rest);
    return sourceOfPages(
      path,
      [...pages.map((_, index) => index * PAGE_BYTES), this.size],
      (index) => pages[index],
    );
  }
}

/** A view of part of a file. */
export function sliceOf(source: Source, path: string, start: number, size: number): Source {
  const { lend } = source;
  return {
    path,
    size,
    read: (offset, length) =>
      offset < size ? source.read(start + offset, Math.min(length, size - offset)) : new Uint8Array(0),
    lend: lend && ((from, to) => lend(start + from, start + to)),
  };
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
