import type { AmbientPool } from "#compute/barcodes/ambient-pool.ts";
import type { Factor } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { SparseMatrix, ValueKind } from "#compute/sparse.ts";
import type { NumberType, TreeGroup, TreeNode } from "./tree/node.ts";

/** One annotation per cell or per gene. Text is a category, however many values it has. */
export type Column =
  | ({ readonly type: "category"; readonly ordered?: boolean } & Factor)
  /** NaN is missing. */
  | {
      readonly type: "number";
      readonly values: Float64Array;
      readonly integer?: boolean;
      /** @internal Its type in the input, if that is not int64 or float64. A saved file has it too, while the values fit. */
      readonly storedAs?: NumberType;
    }
  /** 0, 1, or −1 for missing. */
  | { readonly type: "boolean"; readonly values: Int8Array };

/** Unstructured annotations, as AnnData's `uns` holds them. */
export type UnsValue =
  | null
  | string
  | number
  | boolean
  | readonly string[]
  | Float32Array
  | Float64Array
  | Int32Array
  | Matrix
  | UnsGroup;
export type UnsGroup = ReadonlyMap<string, UnsValue>;

/** Cells × columns, too large to hold: it yields the rows from `start` up to `end`. */
export interface StreamedMatrix {
  readonly cols: number;
  block(start: number, end: number): Promise<Matrix>;
}

/** Choices that a reader otherwise guesses. Each has a command-line flag of the same name. */
export interface ReadOptions {
  /** The matrix to analyse: a layer, "X", "raw", or an R assay. */
  layer?: string;
  /** What the rows of a table or mtx file are. */
  orientation?: "genes-by-cells" | "cells-by-genes";
  /** The mark before decimals in a table. */
  decimal?: "point" | "comma";
  genome?: string;
  /** Which genes to keep when samples are merged. */
  genes?: "intersection" | "union";
  /** What the values are. */
  values?: ValueKind;
  /** The path of the file, among those opened, that pairs the genes of one species with those of another. */
  orthologs?: string;
  /** Whether a second quantification of a sample's cells is left out (the default) or kept as a sample. */
  copies?: "skip" | "keep";
  /** Where one file's batches differ in kind: "align" undoes logarithms and keeps the genes that all have. */
  batches?: "align" | "as-read";
  /**
   * @internal Gives the cells and genes that the first release did, even where it misread the files. Work that a
   * browser stored then refers to those.
   */
  asVersion1?: boolean;
  /**
   * With "nonempty", an unfiltered sample's barcodes of at most 100 counts are not held, only summed up for cell
   * calling. Default: all are held.
   */
  barcodes?: "nonempty" | "all";
}

/** A choice that was made while reading, which the user may change by reading again with another option. */
export interface ReadChoice {
  readonly option: keyof ReadOptions;
  readonly chosen: string;
  readonly available: readonly string[];
}

/** One sample, as it was before merging. */
export interface SampleSummary {
  readonly name: string;
  readonly files: readonly string[];
  /** For people: "AnnData (h5ad)", "10x mtx". */
  readonly format: string;
  readonly cells: number;
  readonly genes: number;
}

/** @internal The barcodes of one file that are not held, and the rows of those that are. */
export interface PooledDroplets {
  readonly firstRow: number;
  readonly endRow: number;
  readonly pool: AmbientPool;
}

/** @internal */
export interface AnnDataInput {
  readonly root: TreeGroup;
  /** The matrix that was read, unless its values have been changed since. */
  readonly analysed?: TreeNode;
  readonly isRaw: boolean;
  /** Of the matrix that was read, as it is stored. */
  readonly shape: readonly [cells: number, genes: number];
  /** Its rows and columns that were kept on opening, if not all. */
  readonly cells?: Int32Array;
  readonly genes?: Int32Array;
  /** Once samples have been added, only `uns` still fits the dataset. */
  readonly isOutgrown?: boolean;
  /** The paths of the parts that only a copy preserves. */
  readonly unread: readonly string[];
}

/** Cells × genes with their annotations, whatever file they came from. */
export interface Dataset {
  readonly name: string;
  readonly matrix: SparseMatrix;
  readonly valueKind: ValueKind;
  /** Where the matrix lay in a file that may hold several: "X", "layers/counts", "RNA/counts". */
  readonly matrixName?: string;
  /** @internal The parts of a single AnnData file that can be neither read nor copied, by path. */
  readonly skipped?: readonly string[];
  /** @internal The one AnnData input, from which a saved file takes whatever is not held here. */
  readonly input?: AnnDataInput;
  /** @internal The other matrices that all of several AnnData inputs have, as `openLayer` names them. */
  readonly commonLayers?: readonly string[];
  /** Unique. */
  readonly cellNames: readonly string[];
  /** Unique; symbols where the file has both symbols and ids. */
  readonly geneNames: readonly string[];
  readonly geneIds?: readonly string[];
  readonly obs: ReadonlyMap<string, Column>;
  readonly var: ReadonlyMap<string, Column>;
  /** Cells × dims, under the file's own keys, such as "X_pca". */
  readonly obsm: ReadonlyMap<string, Matrix>;
  /** @internal The entries of `obsm` that stay in the file: `corrected_*`, and any other very wide one. */
  readonly streamedObsm?: ReadonlyMap<string, StreamedMatrix>;
  /** Genes × dims. */
  readonly varm: ReadonlyMap<string, Matrix>;
  readonly uns: UnsGroup;
  readonly samples: readonly SampleSummary[];
  /** @internal The `obs` column that tells the samples apart, when several were merged. */
  readonly sampleColumn?: string;
  /** @internal */
  readonly pooled?: readonly PooledDroplets[];
  readonly choices: readonly ReadChoice[];
  /** What the user should know about how the files were read. */
  readonly notices: readonly string[];
  /** @internal Another matrix of the same files, on the same cells and genes. It closes with the dataset. */
  openLayer?(name: string, monitor: Monitor): Promise<{ matrix: SparseMatrix; valueKind: ValueKind }>;
  /** Releases the files that `matrix` reads from. */
  close(): void;
}
