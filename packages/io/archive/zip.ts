import crc32 from "crc-32";
import { damaged } from "../faults.ts";
import { chunksOf, type Source } from "../source.ts";
import { cannotUnpack, endsEarly } from "./faults.ts";
import { inflateSources } from "./inflate.ts";
import { sliceOf, viewOf } from "./pages.ts";
import type { Unpacking } from "./unpacking.ts";

/** A file in the directory of a zip archive (PKWARE APPNOTE 6.3, section 4.3). */
export interface ZipEntry {
  readonly name: string;
  readonly encrypted: boolean;
  readonly method: number;
  readonly checksum: number;
  readonly size: number;
  readonly packedSize: number;
  readonly headerOffset: number;
}

const SIGNATURE = { local: 0x04034b50, central: 0x02014b50, end: 0x06054b50, locator64: 0x07064b50 };
const METHOD = { stored: 0, deflate: 8, bzip2: 12, xz: 95 };
const END_BYTES = 22;
const SEE_ZIP64 = 0xffffffff;
const decoder = new TextDecoder();

const uint64 = (view: DataView, at: number) => Number(view.getBigUint64(at, true));

function recordAt(archive: Source, offset: number, length: number): DataView {
  if (offset + length > archive.size) throw damaged(archive.path, "its directory points past its end");
  return viewOf(archive.read(offset, length));
}

function locateDirectory(archive: Source): { start: number; size: number; records: number } {
  const tailStart = Math.max(0, archive.size - END_BYTES - 0xffff - 20);
  const tail = viewOf(archive.read(tailStart, archive.size - tailStart));
  for (let at = tail.byteLength - END_BYTES; at >= 0; at--) {
    if (tail.getUint32(at, true) !== SIGNATURE.end) continue;
    if (at >= 20 && tail.getUint32(at - 20, true) === SIGNATURE.locator64) {
      const end64 = recordAt(archive, uint64(tail, at - 12), 56);
      return { start: uint64(end64, 48), size: uint64(end64, 40), records: uint64(end64, 32) };
    }
    const directory = {
      start: tail.getUint32(at + 16, true),
      size: tail.getUint32(at + 12, true),
      records: tail.getUint16(at + 10, true),
    };
    // Anything else is the end of a zip stored inside one that was cut off, or a broken record.
    if (directory.start + directory.size === tailStart + at) return directory;
  }
  throw endsEarly(archive.path);
}

/** The values of the zip64 extra field, which stand in for sizes and offsets past 32 bits. */
function wideValues(extra: DataView): number[] {
  const values: number[] = [];
  for (let at = 0; at + 4 <= extra.byteLength; at += 4 + extra.getUint16(at + 2, true)) {
    if (extra.getUint16(at, true) !== 1) continue;
    const end = Math.min(extra.byteLength, at + 4 + extra.getUint16(at + 2, true));
    for (let value = at + 4; value + 8 <= end; value += 8) values.push(uint64(extra, value));
  }
  return values;
}

/** The files of the archive by name. Where a name repeats, the last one counts. */
export function zipDirectory(archive: Source, unpacking: Unpacking): Map<string, ZipEntry> {
  const { start, size: directorySize, records } = locateDirectory(archive);
  const entries = new Map<string, ZipEntry>();
  let seen = 0;
  for (let offset = start; offset < start + directorySize; seen++) {
    const record = recordAt(archive, offset, 46);
    if (record.getUint32(0, true) !== SIGNATURE.central)
      throw damaged(archive.path, "its directory is not valid");
    unpacking.addFiles(archive.path, 1);
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((at) => record.getUint16(at, true));
    const name = decoder.decode(archive.read(offset + 46, nameBytes)).replaceAll("\\", "/");
    const wide = wideValues(recordAt(archive, offset + 46 + nameBytes, extraBytes));
    const [size, packedSize, headerOffset] = [24, 20, 42]
      .map((at) => record.getUint32(at, true))
      .map((value) => (value === SEE_ZIP64 ? (wide.shift() ?? value) : value));
    offset += 46 + nameBytes + extraBytes + commentBytes;
    if (offset > start + directorySize) throw damaged(archive.path, "its directory is not valid");
    const isLink = record.getUint16(40, true) >> 12 === 0o12;
    if (name.endsWith("/") || isLink) continue;
    entries.set(name, {
      name,
      encrypted: (record.getUint16(8, true) & 1) === 1,
      method: record.getUint16(10, true),
      checksum: record.getInt32(16, true),
      size,
      packedSize,
      headerOffset,
    });
  }
  if (seen < records) throw damaged(archive.path, `its directory lists ${seen} of ${records} files`);
  return entries;
}

export function isWorkbook(directory: ReadonlyMap<string, ZipEntry>): boolean {
  return directory.has("[Content_Types].xml") && directory.has("xl/workbook.xml");
}

/** One file of the archive, checked against its size and checksum. A stored file is a view. */
export async function openZipEntry(archive: Source, entry: ZipEntry, unpacking: Unpacking): Promise<Source> {
  const path = `${archive.path}/${entry.name}`;
  if (entry.encrypted) throw cannotUnpack(archive.path, "it is protected by a password");
  const header = recordAt(archive, entry.headerOffset, 30);
  const start = entry.headerOffset + 30 + header.getUint16(26, true) + header.getUint16(28, true);
  if (header.getUint32(0, true) !== SIGNATURE.local || start + entry.packedSize > archive.size) {
    throw damaged(path, "it is not where the archive's directory says");
  }
  unpacking.expectBytes(path, entry.size);

  let file = sliceOf(archive, path, start, entry.packedSize);
  let checksum = 0;
  if (entry.method === METHOD.deflate) {
    [{ source: file, checksum }] = await inflateSources([file], "raw", unpacking);
  } else {
    if (entry.method === METHOD.stored) unpacking.addBytes(path, file.size);
    else if (entry.method === METHOD.bzip2)
      file = await (await import("./bzip2.ts")).unpackBzip2(file, unpacking);
    else if (entry.method === METHOD.xz) file = await (await import("./xz.ts")).unpackXz(file, unpacking);
    else
      throw cannotUnpack(
        archive.path,
        `it uses compression method ${entry.method}, such as Deflate64 or LZMA`,
      );
    let checked = 0;
    for (const chunk of chunksOf(file)) {
      checksum = crc32.buf(chunk, checksum);
      checked += chunk.length;
      await unpacking.report(path, checked / file.size);
    }
  }
  if (file.size !== entry.size || checksum !== entry.checksum)
    throw damaged(path, "its checksum does not match");
  return file;
}
