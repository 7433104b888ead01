import { damaged } from "../faults.ts";
import type { Source } from "../source.ts";
import { cannotUnpack, endsEarly } from "./faults.ts";
import { sliceOf } from "./pages.ts";
import type { Unpacking } from "./unpacking.ts";

const BLOCK = 512;
const MAX_NAME_RECORD_BYTES = 1 << 20;
const decoder = new TextDecoder();

function textOf(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return decoder.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

/** Octal text or, with the top bit set, the big-endian binary that GNU tar uses past 8 GiB. */
function numberOf(field: Uint8Array): number {
  if (field[0] & 0x80) return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
  return Number.parseInt(textOf(field).trim() || "0", 8);
}

export function isTarHeader(header: Uint8Array): boolean {
  if (header.length < BLOCK) return false;
  let sum = 0;
  for (let at = 0; at < BLOCK; at++) sum += at >= 148 && at < 156 ? 0x20 : header[at];
  const stated = header.subarray(148, 156);
  return (stated.includes(0) || textOf(header.subarray(257, 262)) === "ustar") && sum === numberOf(stated);
}

function nameOf(header: Uint8Array): string {
  const name = textOf(header.subarray(0, 100));
  const prefix = textOf(header.subarray(257, 263)) === "ustar" ? textOf(header.subarray(345, 500)) : "";
  return prefix ? `${prefix}/${name}` : name;
}

/** The files of a tar archive, as views named as in the archive. */
export async function tarEntries(archive: Source, unpacking: Unpacking): Promise<Map<string, Source>> {
  const entries = new Map<string, Source>();
  /** What pax and GNU records say about the entry that follows them. */
  let next = new Map<string, string>();
  for (let offset = 0; ; ) {
    const header = archive.read(offset, BLOCK);
    if (header.length < BLOCK) throw endsEarly(archive.path);
    if (header.every((byte) => byte === 0)) return entries;
    const type = String.fromCharCode(header[156] || 0x30);
    const describesNext = "xgLK".includes(type);
    const size =
      next.has("size") && !describesNext ? Number(next.get("size")) : numberOf(header.subarray(124, 136));
    const plausible =
      Number.isSafeInteger(size) && size >= 0 && !(describesNext && size > MAX_NAME_RECORD_BYTES);
    if (!isTarHeader(header) || !plausible) {
      throw damaged(archive.path, `the tar header at byte ${offset} is not valid`);
    }
    const start = offset + BLOCK;
    if (start + size > archive.size) throw endsEarly(archive.path);
    offset = start + Math.ceil(size / BLOCK) * BLOCK;
    unpacking.addFiles(archive.path, 1);
    await unpacking.report(archive.path, offset / archive.size);

    if (type === "L") next.set("path", textOf(archive.read(start, size)));
    if (type === "K") next.set("linkpath", textOf(archive.read(start, size)));
    if (type === "x") {
      const records = decoder.decode(archive.read(start, size)).matchAll(/^\d+ ([\w.]+)=(.*)$/gm);
      for (const [, key, value] of records) next.set(key, value);
    }
    if (describesNext) continue;

    const name = next.get("path") ?? nameOf(header);
    if (type === "S" || next.has("GNU.sparse.major") || next.has("GNU.sparse.size")) {
      throw cannotUnpack(archive.path, `${name} is stored as a sparse file`);
    }
    if (type === "0" || type === "7") entries.set(name, sliceOf(archive, name, start, size));
    const linked = type === "1" && entries.get(next.get("linkpath") ?? textOf(header.subarray(157, 257)));
    if (linked) entries.set(name, linked);
    next = new Map();
  }
}
