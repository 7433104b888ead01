import { chunksOf, type Source, sourceOfBytes } from "../source.ts";

/** UTF-16 by its byte-order mark, or else by the zero bytes that plain letters have in it. */
function wideEncodingOf(source: Source): "utf-16le" | "utf-16be" | undefined {
  const head = source.read(0, 256);
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const zeros = [0, 0];
  for (const [at, byte] of head.entries()) if (byte === 0) zeros[at % 2]++;
  if (zeros[0] === 0 && zeros[1] > head.length / 4) return "utf-16le";
  return zeros[1] === 0 && zeros[0] > head.length / 4 ? "utf-16be" : undefined;
}

const startsWithMark = (bytes: Uint8Array) => bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;

/** A piece of text in UTF-8 or a legacy code page, and the share of the file that has been read with it. */
export type TextChunk = readonly [bytes: Uint8Array, fraction: number];

/** The text without a byte-order mark, in an encoding where ASCII characters are single bytes. */
export function* textChunksOf(source: Source): Generator<TextChunk> {
  const wide = wideEncodingOf(source);
  const decoder = wide && new TextDecoder(wide);
  let read = 0;
  for (const chunk of chunksOf(source)) {
    const hasMark = read === 0 && startsWithMark(chunk);
    read += chunk.length;
    const bytes = decoder
      ? new TextEncoder().encode(decoder.decode(chunk, { stream: read < source.size }))
      : chunk.subarray(hasMark ? 3 : 0);
    yield [bytes, read / source.size];
  }
}

/** As {@link textChunksOf}, but in kernel memory if the file is unpacked there. Each piece lasts only until the next. */
export async function* lentTextOf(source: Source): AsyncGenerator<TextChunk> {
  if (!source.lend || wideEncodingOf(source)) return yield* textChunksOf(source);
  let read = startsWithMark(source.read(0, 3)) ? 3 : 0;
  for await (const bytes of source.lend(read, source.size)) {
    read += bytes.length;
    yield [bytes, read / source.size];
  }
}

/** The text in the first bytes of a file, as {@link textChunksOf} gives it. */
export function headOf(source: Source, length: number): Uint8Array {
  const head = source.read(0, length);
  const [[bytes] = [head]] = textChunksOf(sourceOfBytes(source.path, head));
  return bytes;
}

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** Nothing if the bytes are not valid UTF-8. */
export function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return utf8.decode(bytes);
  } catch {
    return undefined;
  }
}

const UTF8_SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** For text that is not valid UTF-8: its valid sequences as UTF-8, and any other byte as Windows-1252. */
export function decodeMixed(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte))
    .join("")
    .replace(UTF8_SEQUENCE, (sequence) => {
      const part = Uint8Array.from(sequence, (character) => character.charCodeAt(0));
      return decodeUtf8(part) ?? decodeWindows1252(part);
    });
}

export function decodeWindows1252(bytes: Uint8Array): string {
  // Without `stream`, Node 20 decodes this as Latin-1 and loses dashes, quotes and the euro sign.
  return new TextDecoder("windows-1252").decode(bytes, { stream: true });
}
