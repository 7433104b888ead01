// Tells what a file is from its content.
import { InputError } from "#compute/errors.ts";
import { isHdf5 } from "../hdf5/signature.ts";
import type { Source } from "../source.ts";
import { textChunksOf } from "../table/encoding.ts";

export type FileKind = "hdf5" | "mtx" | "r" | "table";

function firstText(source: Source): string {
  const head = source.read(0, 1024);
  const [[bytes] = [head]] = textChunksOf({ path: source.path, size: head.length, read: () => head });
  return new TextDecoder().decode(bytes);
}

const LFS_POINTER = /^version https:\/\/git-lfs/;
const READS = /^(BAM[^ -~]|CRAM|@HD\t|@[^\n]*\n[ACGTN]{8,}\r?\n\+)/;
const EXPORT_IT = "Export the counts from the program that made it, as h5ad, 10x mtx or CSV.";
const DOWNLOAD_IT = "Download it again, and check its size against the one that the site gives.";

const RECOGNISED: readonly [RegExp, string, string][] = [
  [/^$/, "is empty (0 bytes)", DOWNLOAD_IT],
  [/^\s+$/, "is empty: it holds only blank lines", DOWNLOAD_IT],
  [/^\0{64}/, "begins with nothing but zeros, as an unfinished download does", DOWNLOAD_IT],
  [
    /^\s*<(!doctype html|html|head|body|script|meta|!--)/i,
    "is a web page (HTML), not a data file",
    "The site probably sent a sign-in or error page. Open the link in a browser and download the file from there.",
  ],
  [
    /^\s*(<\?xml|[{[]\s*["{])/,
    "is XML or JSON, perhaps a server's error message, not a data file",
    DOWNLOAD_IT,
  ],
  [
    LFS_POINTER,
    "is a Git LFS pointer, not the data itself",
    'Run "git lfs pull", or download the file from the repository\'s web page.',
  ],
  [/^.HD/s, "is incomplete: it ends inside its HDF5 signature", DOWNLOAD_IT],
  [
    READS,
    "holds sequencing reads, not counts",
    "Count them with Cell Ranger, STARsolo or the like, and open the matrix.",
  ],
  [/^%PDF/, "is a PDF document", EXPORT_IT],
  [/^(PAR1|ARROW1)/, "is a Parquet or Arrow table, which cannot be read here", EXPORT_IT],
  [/^.NUMPY/s, "is a NumPy array, which has no names for cells or genes", EXPORT_IT],
];

export async function kindOf(source: Source): Promise<FileKind | undefined> {
  if (isHdf5(source)) return "hdf5";
  const text = firstText(source);
  if (/^\s*%%?MatrixMarket/i.test(text)) return "mtx";
  if ((await import("../r/parse.ts")).isRData(source)) return "r";
  if (/^\s*$/.test(text) || LFS_POINTER.test(text) || READS.test(text)) return undefined;
  return (await import("../table/read.ts")).isTable(source) ? "table" : undefined;
}

/** Says what a file of no known kind seems to be, and what to do. */
export function refusalOf(source: Source): InputError {
  const text = firstText(source);
  const isOldExcel = source.read(0, 4).join() === "208,207,17,224";
  const [, what, hint] = RECOGNISED.find(([pattern]) => pattern.test(text)) ?? [];
  return new InputError({
    code: source.size === 0 ? "empty" : "unknown-format",
    message: `${source.path} ${isOldExcel ? "is an old Excel workbook (.xls), or one with a password" : (what ?? "is in no format that can be read here")}.`,
    hint: isOldExcel
      ? "Save it as .xlsx without a password, or as CSV."
      : (hint ??
        "Open AnnData (h5ad, Zarr), 10x (h5, mtx), loom, R objects (rds, rda) or tables (CSV, TSV, xlsx)."),
  });
}
