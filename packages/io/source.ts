/** A file that can be read at any position, synchronously, without being held whole. */
export interface Source {
  /** With its folders, separated by "/", as the user would recognise it. */
  readonly path: string;
  readonly size: number;
  /** Up to `length` bytes; fewer at the end of the file. */
  read(offset: number, length: number): Uint8Array;
  /** @internal Of a file on disk, in Node: an open descriptor, good until another source is read. All threads may read from it. */
  descriptor?(): number;
  /** @internal Of a file that kernels unpack: some of its bytes, in kernel memory. Each piece lasts until the next. */
  lend?(start: number, end: number): AsyncIterable<Uint8Array>;
  /** @internal Of a large dropped file: fetches what a pass will probably read next. `release` ends that. */
  readAhead?(): Promise<void>;
  /** @internal Fills `target` from what was fetched ahead, if that has all of it. */
  takeAhead?(offset: number, target: Uint8Array): boolean;
  /** Gives back what the source holds of the system, such as a file descriptor. It can still be read afterwards. */
  release?(): void;
}

export function sourceOfBytes(path: string, bytes: Uint8Array): Source {
  return { path, size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

const CHUNK_BYTES = 1 << 20;

/** The file from start to end, in pieces. */
export function* chunksOf(source: Source): Generator<Uint8Array> {
  for (let offset = 0; offset < source.size; offset += CHUNK_BYTES) yield source.read(offset, CHUNK_BYTES);
}
