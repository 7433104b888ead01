// Tells what a file is from its content.

import { InputError } from "#compute/errors.ts";
import { isHdf5 } from "../hdf5/signature.ts";
import { isAlevinMatrix } from "../mtx/alevin.ts";
import type { Source } from "../source.ts";
import { headOf } from "../table/encoding.ts";
import { isProse } from "../table/prose.ts";

export type FileKind = "hdf5" | "mtx" | "r" | "table";

const firstText = (source: Source) => new TextDecoder().decode(headOf(source, 1024));

const LFS_POINTER = /^version https:\/\/git-lfs/;
const READS = /^(BAM[^ -~]|CRAM|@HD\t|@[^\n]*\n[ACGTN]{8,}\r?\n\+)/;
const OLD_EXCEL = "208,207,17,224";
const OPEN_OTHERS =
  "Open AnnData (h5ad, Zarr), 10x (h5, mtx), loom, R objects (rds, rda) or tables (CSV, TSV, xlsx).";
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
  if (/^\s*%%?MatrixMarket/i.test(text) || isAlevinMatrix(source.path)) return "mtx";
  if ((await import("../r/parse.ts")).isRData(source)) return "r";
  if (/^\s*$/.test(text) || LFS_POINTER.test(text) || READS.test(text)) return undefined;
  return (await import("../table/read.ts")).isTable(source) ? "table" : undefined;
}

function recognise(source: Source): [what: string, hint: string] {
  if (source.read(0, 4).join() === OLD_EXCEL)
    return [
      "is an old Excel workbook (.xls), or one with a password",
      "Save it as .xlsx without a password, or as CSV.",
    ];
  const text = firstText(source);
  const known = RECOGNISED.find(([pattern]) => pattern.test(text));
  if (known) return [known[1], known[2]];
  return isProse(source)
    ? ["is ordinary text, not a data file", `Leave it out. ${OPEN_OTHERS}`]
    : ["is in no format that can be read here", OPEN_OTHERS];
}

/** Says what a file of no known kind seems to be, and what to do. */
export function refusalOf(source: Source): InputError {
  const [what, hint] = recognise(source);
  const code = source.size === 0 ? "empty" : "unknown-format";
  return new InputError({ code, message: `${source.path} ${what}.`, hint });
}
