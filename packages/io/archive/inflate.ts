import {
  Z_BUF_ERROR,
  Z_NO_FLUSH,
  Z_OK,
  Z_STREAM_END,
  ZStream,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
} from "pako";
import { damaged } from "../faults.ts";
import type { Source } from "../source.ts";
import { endsEarly } from "./faults.ts";
import { PAGE_BYTES, sourceOfPages } from "./pages.ts";
import type { Unpacking } from "./unpacking.ts";

const WINDOW_BITS = { gzip: 31, raw: -15 };
const INPUT_BYTES = 1 << 18;
const NOTHING = new Uint8Array(0);
/** No deflate stream grows by more than this. */
const MAX_DEFLATE_RATIO = 1032;

/** All that is needed to go on inflating. Plain data, so that a copy can resume from the same place. */
interface Position {
  readonly stream: ZStream;
  readonly wrapper: keyof typeof WINDOW_BITS;
  offset: number;
  ended: boolean;
}

/** Steps to the next gzip member, if there is one. Archivers may pad the end with zeros. */
function nextMember(packed: Source, position: Position): void {
  for (
    let offset = position.offset;
    position.wrapper === "gzip" && offset < packed.size;
    offset += INPUT_BYTES
  ) {
    const start = packed.read(offset, 1)[0] === 0 ? packed.read(offset, INPUT_BYTES).findIndex(Boolean) : 0;
    if (start < 0) continue;
    position.offset = offset + start;
    if (start > 0) position.stream.avail_in = 0;
    zlibInflateReset(position.stream);
    return;
  }
  position.ended = true;
}

function inflatePage(packed: Source, position: Position): Uint8Array {
  const { stream } = position;
  const page = new Uint8Array(Math.min(PAGE_BYTES, (packed.size + 1) * MAX_DEFLATE_RATIO));
  Object.assign(stream, { output: page, next_out: 0, avail_out: page.length, avail_in: 0 });
  while (stream.avail_out > 0 && !position.ended) {
    if (stream.avail_in === 0) {
      const input = packed.read(position.offset, INPUT_BYTES);
      Object.assign(stream, { input, next_in: 0, avail_in: input.length });
    }
    const available = stream.avail_in;
    const status = zlibInflate(stream, Z_NO_FLUSH);
    position.offset += available - stream.avail_in;
    if (status === Z_STREAM_END) nextMember(packed, position);
    else if (status === Z_BUF_ERROR) throw endsEarly(packed.path);
    else if (status !== Z_OK) throw damaged(packed.path, `its compressed data is not valid (${stream.msg})`);
  }
  Object.assign(stream, { input: NOTHING, output: NOTHING });
  return stream.avail_out === 0 ? page : page.slice(0, stream.next_out);
}

/**
 * Inflates once, to check the data and learn its size, and keeps the inflater's state at the start of each
 * page (about 1% of the output). A page that has left the cache is inflated again from there.
 */
export async function inflateSource(
  packed: Source,
  wrapper: Position["wrapper"],
  unpacking: Unpacking,
  onPage?: (page: Uint8Array) => void,
): Promise<Source> {
  const { cache } = unpacking;
  const begin = (): Position => {
    const stream = new ZStream();
    zlibInflateInit2(stream, WINDOW_BITS[wrapper]);
    return { stream, wrapper, offset: 0, ended: false };
  };
  const starts: { saved?: Position }[] = [];
  let size = 0;
  for (const position = begin(); !position.ended; ) {
    const start = size === 0 ? {} : { saved: structuredClone(position) };
    const page = inflatePage(packed, position);
    unpacking.addBytes(packed.path, page.length);
    onPage?.(page);
    starts.push(start);
    cache.add(start, page);
    size += page.length;
    await unpacking.report(packed.path, position.offset / packed.size);
  }
  return sourceOfPages(packed.path, size, (index) => {
    const start = starts[index];
    const cached = cache.get(start);
    if (cached) return cached;
    const page = inflatePage(packed, start.saved ? structuredClone(start.saved) : begin());
    cache.add(start, page);
    return page;
  });
}
