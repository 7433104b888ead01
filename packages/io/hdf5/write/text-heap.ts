import { alignTo8, pack, u64 } from "./encode.ts";
import type { FileSpace } from "./space.ts";

const SMALLEST_COLLECTION = 4096;
/** Few enough strings fit in this for their 16-bit numbers. */
const LARGEST_COLLECTION = 1 << 19;
const HEADER_BYTES = 16;
export const REFERENCE_BYTES = 16;

/** HDF5's global heap, where strings of variable length live. */
export class TextHeap {
  #bytes = new Uint8Array();
  #view = new DataView(this.#bytes.buffer);
  #address = 0;
  #used = 0;
  #count = 0;
  readonly #encoder = new TextEncoder();

  constructor(private readonly space: FileSpace) {}

  /** Stores the texts, and returns the references that stand for them in a dataset or an attribute. */
  store(texts: readonly string[]): Uint8Array {
    const references = new DataView(new ArrayBuffer(texts.length * REFERENCE_BYTES));
    for (const [i, text] of texts.entries()) {
      // A zero would end the string.
      const bytes = this.#encoder.encode(text.replaceAll("\0", "\ufffd"));
      const size = HEADER_BYTES + alignTo8(bytes.length);
      if (this.#used + size + HEADER_BYTES > this.#bytes.length) this.#begin(size, size * (texts.length - i));
      this.#view.setUint16(this.#used, ++this.#count, true);
      this.#view.setUint32(this.#used + 8, bytes.length, true);
      this.#bytes.set(bytes, this.#used + HEADER_BYTES);
      this.#used += size;
      references.setUint32(i * REFERENCE_BYTES, bytes.length, true);
      references.setBigUint64(i * REFERENCE_BYTES + 4, BigInt(this.#address), true);
      references.setUint32(i * REFERENCE_BYTES + 12, this.#count, true);
    }
    return new Uint8Array(references.buffer);
  }

  /** Writes the open collection. Object 0 marks its free space. */
  flush(): void {
    if (this.#count === 0) return;
    this.#view.setUint32(this.#used + 8, this.#bytes.length - this.#used, true);
    this.space.sink.write(this.#address, this.#bytes);
  }

  #begin(needed: number, expected: number): void {
    this.flush();
    const size = Math.max(
      SMALLEST_COLLECTION,
      Math.max(needed, Math.min(expected, LARGEST_COLLECTION)) + 2 * HEADER_BYTES,
    );
    this.#bytes = new Uint8Array(size);
    this.#view = new DataView(this.#bytes.buffer);
    this.#bytes.set(pack([this.#encoder.encode("GCOL"), 1, 0, 0, 0, u64(size)]));
    this.#address = this.space.reserve(size);
    this.#used = HEADER_BYTES;
    this.#count = 0;
  }
}
