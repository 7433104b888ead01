import xz from "xz-decompress";
import { damaged } from "../faults.ts";
import { chunksOf, type Source } from "../source.ts";
import { cannotUnpack, endsEarly } from "./faults.ts";
import { PageWriter, sliceOf, viewOf } from "./pages.ts";
import type { Unpacking } from "./unpacking.ts";

/** The length of a stream's header, and of its footer. */
const FRAME_BYTES = 12;
const SHA_256 = 0x0a;
const MAX_INDEX_BYTES = 1 << 24;

interface XzStream {
  readonly packed: Source;
  readonly size: number;
}

/** The variable-length integers of an index, after its marker byte. */
function indexNumbers(index: Uint8Array): number[] {
  const numbers: number[] = [];
  for (let at = 1, value = 0, scale = 1; at < index.length; at++) {
    value += (index[at] & 0x7f) * scale;
    scale *= 0x80;
    if (index[at] & 0x80) continue;
    numbers.push(value);
    [value, scale] = [0, 1];
  }
  return numbers;
}

/** Finds the streams from their indexes, last to first: the decoder would stop silently after one. */
function streamsOf(source: Source): XzStream[] {
  const streams: XzStream[] = [];
  for (let end = source.size; end > 0; ) {
    if (end < 2 * FRAME_BYTES) throw endsEarly(source.path);
    const footer = viewOf(source.read(end - FRAME_BYTES, FRAME_BYTES));
    if (footer.getUint32(8) === 0) {
      end -= 4;
      continue;
    }
    if (footer.getUint16(10) !== 0x595a) throw endsEarly(source.path);
    if (footer.getUint8(9) === SHA_256)
      throw cannotUnpack(source.path, "it is an xz file with SHA-256 checksums");
    const indexBytes = (footer.getUint32(4, true) + 1) * 4;
    const indexStart = end - FRAME_BYTES - indexBytes;
    if (indexStart < 0 || indexBytes > MAX_INDEX_BYTES)
      throw damaged(source.path, "its xz index is not valid");
    const [blocks, ...sizes] = indexNumbers(source.read(indexStart, indexBytes));
    let start = indexStart - FRAME_BYTES;
    let size = 0;
    for (let block = 0; block < blocks && start >= 0; block++) {
      start -= Math.ceil(sizes[2 * block] / 4) * 4;
      size += sizes[2 * block + 1];
    }
    if (!(start >= 0 && size >= 0)) throw damaged(source.path, "its xz index is not valid");
    streams.push({ packed: sliceOf(source, source.path, start, end - start), size });
    end = start;
  }
  return streams.reverse();
}

async function decode({ packed, size }: XzStream, output: PageWriter, unpacking: Unpacking): Promise<void> {
  const chunks = chunksOf(packed);
  const input = new ReadableStream<Uint8Array>({
    pull(controller) {
      const next = chunks.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
  const reader = new xz.XzReadableStream(input).getReader();
  for (let written = 0; ; ) {
    const { done, value } = await reader.read().catch((error: unknown) => {
      throw damaged(packed.path, "its xz data is not valid, or uses a rare filter", error);
    });
    if (done) return;
    try {
      written += value.length;
      if (written > size) throw damaged(packed.path, "it holds more than its xz index says");
      output.write(value);
      await unpacking.report(packed.path, written / (size || 1));
    } catch (error) {
      // The decoder holds a lock until it ends or is cancelled.
      await reader.cancel().catch(() => {});
      throw error;
    }
  }
}

export async function unpackXz(packed: Source, unpacking: Unpacking): Promise<Source> {
  const streams = streamsOf(packed);
  for (const { size } of streams) unpacking.holdBytes(packed.path, size);
  const output = new PageWriter();
  for (const stream of streams) await decode(stream, output, unpacking);
  return output.finish(packed.path);
}
