// A deflate stream can only be inflated from its start. So it is inflated once, to check it and learn its size, and
// the inflater's state is kept at the start of each page (about 1% of the output). From then on, all threads can
// inflate its pages at once.
import { lastAtMost } from "#compute/indices.ts";
import { Cpu, type Scope } from "#compute/wasm/cpu.ts";
import { damaged } from "../faults.ts";
import type { Source } from "../source.ts";
import * as State from "./deflate-state.ts";
import { endsEarly } from "./faults.ts";
import { inflatePages } from "./inflate.gen.ts";
import { PAGE_BYTES, type PageCache, sourceOfPages } from "./pages.ts";
import type { Unpacking } from "./unpacking.ts";

type Wrapper = "gzip" | "raw";

const { PHASE, POSITION, WRITTEN, WINDOW_BYTES } = State;
const INPUT_BYTES = 1 << 20;
/** A page's last symbol may reach this far beyond its input. */
const INPUT_MARGIN = 16;
const FAULTS = new Map([
  [State.BAD_BLOCK, "invalid block header"],
  [State.BAD_CODES, "invalid code lengths"],
  [State.BAD_SYMBOL, "invalid code"],
  [State.BAD_DISTANCE, "invalid distance"],
  [State.BAD_HEADER, "incorrect header check"],
  [State.BAD_CHECKSUM, "incorrect data check"],
  [State.BAD_SIZE, "incorrect length check"],
]);

/** All that is needed to go on inflating from one place. */
interface Resumption {
  readonly packed: Source;
  readonly offset: number;
  readonly state: Int32Array;
  /** The bytes that came last. */
  readonly window: Uint8Array;
}

/** It ends when `packedBytes` are used up, or `size` bytes are written. */
interface Page extends Resumption {
  readonly packedBytes: number;
  readonly size: number;
}

function inputOf(scope: Scope, { packed, offset, packedBytes }: Page): Uint8Array {
  const length = Math.min(packedBytes + INPUT_MARGIN, packed.size - offset);
  // Aligned as it is in the file, for a fast copy.
  const ahead = packed.takeAhead && scope.scratchBytes(length + (offset % 8)).subarray(offset % 8);
  return ahead && packed.takeAhead?.(offset, ahead) ? ahead : scope.inputBytes(packed.read(offset, length));
}

/** Inflates pages side by side. Each result has the window before it, and lasts as long as the scope. */
function inflateAll(scope: Scope, pages: readonly Page[], wrapper: Wrapper, checks: boolean) {
  const jobs = scope.ints(5 * pages.length);
  const started = pages.map((page, task) => {
    const { packedBytes, size, window } = page;
    const state = scope.ints(page.state);
    const input = inputOf(scope, page);
    const output = scope.scratchBytes(WINDOW_BYTES + size + State.LONGEST_MATCH);
    output.set(window, WINDOW_BYTES - window.length);
    const usable = Math.min(packedBytes, input.length);
    jobs.set([state.byteOffset, input.byteOffset, usable, output.byteOffset + WINDOW_BYTES, size], 5 * task);
    return { state, output };
  });
  const tables = scope.scratchInts(scope.cpu.threads * State.TABLE_WORDS);
  scope.cpu.run(inflatePages, pages.length, jobs, wrapper === "gzip", checks, tables);
  return started.map(({ state, output }) => {
    const end = WINDOW_BYTES + state[WRITTEN];
    const window = output.subarray(end - state[State.HISTORY], end);
    return { state, window, bytes: output.subarray(WINDOW_BYTES, end) };
  });
}

function sourceOfInflated(
  packed: Source,
  pages: readonly Page[],
  wrapper: Wrapper,
  cache: PageCache,
): Source {
  const { path } = packed;
  const starts = [0];
  for (const [index, { size }] of pages.entries()) starts.push(starts[index] + size);
  const inflateSound = (scope: Scope, chosen: readonly Page[]) =>
    inflateAll(scope, chosen, wrapper, false).map(({ bytes }, at) => {
      if (bytes.length !== chosen[at].size) throw damaged(path, "it changed while it was read");
      return bytes;
    });
  const pageAt = (index: number): Uint8Array => {
    const cached = cache.get(pages[index]);
    if (cached) return cached;
    using scope = Cpu.any().scope();
    // Who has read the page before will probably read on.
    const ahead = cache.get(pages[index - 1]) ? scope.cpu.threads : 1;
    const chosen = pages.slice(index, index + ahead).filter((page) => !cache.get(page));
    const inflated = inflateSound(scope, chosen).map((bytes) => bytes.slice());
    for (const [at, page] of chosen.entries()) cache.add(page, inflated[at]);
    return inflated[0];
  };
  async function* lend(start: number, end: number): AsyncGenerator<Uint8Array> {
    const cpu = Cpu.any();
    const last = lastAtMost(starts, end - 1);
    for (let first = lastAtMost(starts, start); first <= last; first += cpu.threads) {
      await packed.readAhead?.();
      using scope = cpu.scope();
      const chosen = pages.slice(first, Math.min(first + cpu.threads, last + 1));
      for (const [at, bytes] of inflateSound(scope, chosen).entries())
        yield bytes.subarray(Math.max(0, start - starts[first + at]), end - starts[first + at]);
    }
    packed.release?.();
  }
  return { ...sourceOfPages(path, starts, pageAt), lend };
}

/** Where the stream goes on after a page, or nothing if it has ended well. */
function resumeAfter(page: Page, wrapper: Wrapper, reached: Int32Array, window: Uint8Array) {
  const { packed, packedBytes } = page;
  const [phase, position] = [reached[PHASE], reached[POSITION]];
  const offset = page.offset + (position >> 3);
  if (8 * page.offset + position > 8 * packed.size) throw endsEarly(packed.path);
  const invalid = (fault: number) =>
    damaged(packed.path, `its compressed data is not valid (${FAULTS.get(fault)})`);
  if (phase < 0) throw invalid(phase);
  if (wrapper === "raw" ? phase === State.AT_END : phase === State.OUTSIDE && offset === packed.size)
    return undefined;
  if (position === page.state[POSITION] && reached[WRITTEN] === 0)
    throw page.offset + packedBytes >= packed.size ? endsEarly(packed.path) : invalid(State.BAD_HEADER);
  const state = reached.slice();
  state[POSITION] &= 7;
  state[WRITTEN] = 0;
  return { packed, offset, state, window: window.slice() };
}

/** Checks the files, as many at a time as there are threads. `checksum` is the CRC-32 of a bare stream. */
export async function inflateSources(
  files: readonly Source[],
  wrapper: Wrapper,
  unpacking: Unpacking,
): Promise<{ source: Source; checksum: number }[]> {
  const cpu = Cpu.any();
  const state = new Int32Array(State.STATE_WORDS);
  state[PHASE] = wrapper === "gzip" ? State.OUTSIDE : State.AT_BLOCK;
  const streams = files.map((packed) => {
    const next: Resumption | undefined = { packed, offset: 0, state, window: new Uint8Array() };
    return { packed, pages: [] as Page[], checksum: 0, next: next as Resumption | undefined };
  });
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const active: typeof streams = [];
  for (let begun = 0, done = 0; begun < streams.length || active.length > 0; ) {
    while (begun < streams.length && active.length < cpu.threads) active.push(streams[begun++]);
    await unpacking.report(active[0].packed.path, done / total);
    await Promise.all(active.map(({ packed }) => packed.readAhead?.()));
    using scope = cpu.scope();
    const pages = active.flatMap(({ next }) =>
      next ? { ...next, packedBytes: INPUT_BYTES, size: PAGE_BYTES } : [],
    );
    const results = inflateAll(scope, pages, wrapper, true);
    for (const [at, stream] of active.splice(0).entries()) {
      const { state, window, bytes } = results[at];
      stream.next = resumeAfter(pages[at], wrapper, state, window);
      stream.checksum = state[State.CHECKSUM];
      if (stream.next) active.push(stream);
      else stream.packed.release?.();
      unpacking.addBytes(stream.packed.path, bytes.length);
      const page = { ...pages[at], packedBytes: (state[POSITION] + 7) >> 3, size: bytes.length };
      done += state[POSITION] >> 3;
      // Every file's first page is read, to tell what it holds.
      if (page.size > 0 && stream.pages.push(page) === 1) unpacking.cache.add(page, bytes.slice());
    }
  }
  return streams.map(({ packed, pages, checksum }) => ({
    source: sourceOfInflated(packed, pages, wrapper, unpacking.cache),
    checksum,
  }));
}
