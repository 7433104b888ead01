import { InputError } from "#compute/errors.ts";
import { ReadAhead } from "./read-ahead.ts";
import type { Source } from "./source.ts";

/** Exists in workers only, so the DOM's types leave it out. */
declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** Each read of a blob is a round trip to the browser's process, so small ones are served from pages. */
const PAGE_BYTES = 1 << 16;
const PAGES = 8;
const READ_AHEAD_FROM = 1 << 23;

/** A dropped `File`, or any `Blob`, read piece by piece. For use in a worker. */
export function sourceOfBlob(path: string, blob: Blob): Source {
  if (typeof FileReaderSync === "undefined") {
    const message = `${path} is a Blob, which only a browser's worker can read piece by piece.`;
    const hint = "Call sourceOfBlob in a worker, or give the bytes to sourceOfBytes.";
    throw new InputError({ code: "unreadable", message, hint });
  }
  const readBytes = (offset: number, length: number): Uint8Array => {
    const reader = new FileReaderSync();
    try {
      return new Uint8Array(reader.readAsArrayBuffer(blob.slice(offset, offset + length)));
    } catch (cause) {
      const message = `${path} can no longer be read: it was changed, moved or deleted after it was opened.`;
      throw new InputError({ code: "file-changed", message, hint: "Open the file again." }, { cause });
    }
  };
  const pages = new Map<number, Uint8Array>();
  const read = (offset: number, length: number): Uint8Array => {
    if (offset >= blob.size) return new Uint8Array();
    const start = offset - (offset % PAGE_BYTES);
    if (offset + length > start + PAGE_BYTES) return readBytes(offset, length);
    const page = pages.get(start) ?? readBytes(start, PAGE_BYTES);
    pages.delete(start);
    pages.set(start, page);
    if (pages.size > PAGES) pages.delete([...pages.keys()][0]);
    return page.slice(offset - start, offset - start + length);
  };
  let ahead: ReadAhead | undefined;
  const release = () => {
    pages.clear();
    ahead = undefined;
  };
  const readAhead = () => {
    ahead ??= new ReadAhead(blob);
    return ahead.advance();
  };
  const takeAhead = (offset: number, target: Uint8Array) => ahead?.take(offset, target) ?? false;
  return {
    path,
    size: blob.size,
    read,
    release,
    ...(blob.size >= READ_AHEAD_FROM && { readAhead, takeAhead }),
  };
}
