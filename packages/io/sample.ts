import type { SparseMatrix, ValueKind } from "#compute/sparse.ts";
import type { Dataset } from "./dataset.ts";
import type { ValueLook } from "./matrix/value-kind.ts";

/** What one reader returns for one sample. Merging makes names unique and fills in what is left out. */
export interface Sample
  extends Partial<
    Pick<
      Dataset,
      | "geneIds"
      | "skipped"
      | "input"
      | "obs"
      | "var"
      | "obsm"
      | "streamedObsm"
      | "varm"
      | "uns"
      | "pooled"
      | "choices"
      | "notices"
      | "close"
    >
  > {
  /** Usually `sampleNameOf(path)`, or the name of a list element. */
  readonly name: string;
  /** The `path` of each source that was read. */
  readonly files: readonly string[];
  /** For people: "AnnData (h5ad)", "10x mtx". */
  readonly format: string;
  /** Cells × genes, from the builders in `matrix/`. */
  readonly matrix: SparseMatrix;
  /** Whether `matrix` reads the file on every call, so that its blocks are worth caching. */
  readonly inFile?: boolean;
  /** Whether, so far, the file has given its blocks about as fast as a cache would. */
  isCheap?(): boolean;
  /** Lets go of the names that `matrix` keeps for its error messages. */
  forgetCellNames?(): void;
  /** The file's rows that are held, if its empty droplets were pooled. */
  readonly heldRows?: Int32Array;
  /** Guessed from the values when left out. `ReadOptions.values` overrides it. */
  readonly valueKind?: ValueKind;
  /** What the values looked like, if the reader has already had to judge them. */
  readonly look?: ValueLook;
  /** Where the matrix lies in a file that may hold several: "X", "layers/counts", "RNA/counts". */
  readonly matrixName?: string;
  /** As in the file; may repeat. */
  readonly cellNames: readonly string[];
  /** As in the file; may repeat. Symbols where the file has both symbols and ids. */
  readonly geneNames: readonly string[];
}

const EXTENSIONS =
  /(\.(gz|bz2|xz|zip|tar|tgz|h5ad|h5mu|h5|hdf5|loom|zarr|rds|rda|rdata|robj|csv|tsv|txt|tab|xlsx|mtx))+$/i;

/** The last part of a path. */
export function fileNameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** A file's name without its folders and its known extensions. */
export function sampleNameOf(path: string): string {
  return fileNameOf(path).replace(EXTENSIONS, "") || fileNameOf(path);
}

/** "cell_1", "cell_2", … for a file that names none. */
export function numberedNames(stem: "cell" | "gene", count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${stem}_${index + 1}`);
}
