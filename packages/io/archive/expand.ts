import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { checkLimit } from "../limits.ts";
import type { Source } from "../source.ts";
import { zarrStoreFinder } from "../zarr/stores.ts";
import { cannotUnpack } from "./faults.ts";
import { inflateSources } from "./inflate.ts";
import { sliceOf } from "./pages.ts";
import { isTarHeader, tarEntries } from "./tar.ts";
import { Unpacking } from "./unpacking.ts";
import { isWorkbook, openZipEntry, zipDirectory } from "./zip.ts";

const MAGIC = {
  gzip: /^1f8b08/,
  bzip2: /^425a683[1-9](314159265359|177245385090)/,
  xz: /^fd377a585a00/,
  zip: /^504b(0304|0506)/,
  "7z": /^377abcaf271c/,
  RAR: /^526172211a07/,
  zstd: /^28b52ffd/,
};

type Packing = keyof typeof MAGIC | "tar";

export function packingOf(source: Source): Packing | undefined {
  const head = source.read(0, 512);
  const hex = Array.from(head.subarray(0, 10), (byte) => byte.toString(16).padStart(2, "0")).join("");
  const packings = Object.keys(MAGIC) as (keyof typeof MAGIC)[];
  return packings.find((packing) => MAGIC[packing].test(hex)) ?? (isTarHeader(head) ? "tar" : undefined);
}

/** What operating systems and editors leave beside the user's files. */
const CLUTTER =
  /(^|\/)(__MACOSX\/|\.git\/|\.ipynb_checkpoints\/|(\._[^/]*|~\$[^/]*|\.DS_Store|Thumbs\.db|desktop\.ini)$)/;

/** The files one level down, or nothing if this is no archive. */
async function unpack(
  source: Source,
  packing: Packing | undefined,
  unpacking: Unpacking,
): Promise<Source[] | undefined> {
  switch (packing) {
    case undefined:
      return undefined;
    case "bzip2":
      return [await (await import("./bzip2.ts")).unpackBzip2(source, unpacking)];
    case "xz":
      return [await (await import("./xz.ts")).unpackXz(source, unpacking)];
    case "tar":
      return Array.from(await tarEntries(source, unpacking), ([name, file]) =>
        sliceOf(file, `${source.path}/${name.replace(/^(\.?\/)+/, "")}`, 0, file.size),
      );
    case "zip": {
      const directory = zipDirectory(source, unpacking);
      if (isWorkbook(directory)) return undefined;
      if (directory.has("xl/workbook.bin") || directory.has("META-INF/manifest.xml")) {
        throw new InputError({
          code: "unsupported-workbook",
          message: `${source.path} is an OpenDocument or binary Excel file, which cannot be read.`,
          hint: "Save it as .xlsx or CSV.",
        });
      }
      const files: Source[] = [];
      for (const entry of directory.values()) {
        if (!CLUTTER.test(entry.name)) files.push(await openZipEntry(source, entry, unpacking));
      }
      return files;
    }
    default:
      throw cannotUnpack(source.path, `it is compressed with ${packing}`);
  }
}

async function expand(sources: readonly Source[], depth: number, unpacking: Unpacking): Promise<Source[]> {
  const storeOf = zarrStoreFinder(sources);
  const packings = new Map<Source, Packing | undefined>();
  for (const source of sources) {
    if (CLUTTER.test(source.path)) continue;
    checkLimit(source.path, "archiveDepth", depth);
    // The chunks of a Zarr store may look like archives, but belong to the Zarr reader.
    packings.set(source, storeOf(source) === undefined ? packingOf(source) : undefined);
  }
  const gzipped = [...packings.keys()].filter((source) => packings.get(source) === "gzip");
  const inflated = (await inflateSources(gzipped, "gzip", unpacking)).values();
  const expanded: Source[][] = [];
  for (const [source, packing] of packings) {
    const next = packing === "gzip" && inflated.next().value;
    const inner = next ? [next.source] : await unpack(source, packing, unpacking);
    if (inner?.length === 0) {
      throw new InputError({
        code: "empty-archive",
        message: `${source.path} is empty: the archive holds no files.`,
        hint: "Download or pack it again.",
      });
    }
    expanded.push(inner ? await expand(inner, depth + 1, unpacking) : [source]);
  }
  return expanded.flat();
}

/**
 * Replaces archives and compressed files, told from their content, by what they hold. A compressed file keeps
 * its path ("matrix.mtx.gz"); a file in an archive lies under the archive's ("all.zip/a/matrix.mtx.gz").
 * Each result has its true size and can be read at any position for as long as the given sources are open.
 */
export function expandArchives(sources: readonly Source[], monitor: Monitor): Promise<Source[]> {
  const packedBytes = sources.reduce((sum, { size }) => sum + size, 0);
  return expand(sources, 0, new Unpacking(packedBytes, monitor));
}
