import type { z } from "zod";
import type { Preprocessor } from "#analysis/preprocess/preprocessor.ts";
import type { Factor } from "#compute/factor.ts";
import type { Job, Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { SparseMatrix, ValueKind } from "#compute/sparse.ts";
import type { Figure } from "./figure.ts";
import type { MemorySize } from "./memory-size.ts";

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** The cells to integrate, in file order. */
export interface MethodInput {
  readonly matrix: SparseMatrix;
  readonly valueKind: ValueKind;
  readonly geneNames: readonly string[];
  readonly geneIds?: readonly string[];
  /** Which genes were kept, if samples with different gene lists were merged. */
  readonly mergedGenes?: "intersection" | "union";
  /** Complete, with no unused level, numbered by first appearance. */
  readonly batch: Factor;
  /** Further columns to correct, each like `batch`. Empty unless the method declares `usesCovariates`. */
  readonly covariates: readonly (Factor & { readonly name: string })[];
  /** The names of the cell columns that play each role. A run goes out of date with each one that it looks at. */
  readonly roles: { readonly batch: string; readonly label?: string; readonly condition?: string };
  /** Any cell column as a factor. Throws an `InputError` that lists the columns if there is none of that name. */
  factor(column: string): Factor;
  /** Any numeric cell column, likewise. */
  numbers(column: string): Float64Array;
  /** The names of the files' other matrices. */
  readonly otherLayers: readonly string[];
  /** Any matrix of the files, on the same cells and genes. Throws an `InputError` if there is none of that name. */
  layer(name: string, monitor: Monitor): Promise<{ matrix: SparseMatrix; valueKind: ValueKind }>;
  /** Log values, variable genes and PCA, computed once for all methods. */
  readonly preprocessor: Preprocessor;
}

/** Corrected expression, produced on request and never held whole. */
export interface CorrectedExpression {
  /** The dataset's index of each corrected gene. */
  readonly genes: Int32Array;
  /** Cells `start` up to `end` × the genes at `positions` in {@link genes} (default: all). */
  block(start: number, end: number, positions?: Int32Array): Promise<Matrix>;
  /** @internal Does the long work that the first block would otherwise do, where it can be followed and cancelled. */
  prepare?(monitor: Partial<Monitor>): Promise<void>;
}

/** Gene programmes or components. */
export interface Factors {
  /** The input's index of the gene in each row of the loadings. */
  readonly genes: Int32Array;
  /** Genes × factors, shared by all cells. Factor f is column f of the embedding. */
  readonly loadings: Matrix;
  /** Parts that belong to one batch or condition. */
  readonly specific?: readonly {
    readonly group: string;
    /** Genes × factors. */
    readonly loadings: Matrix;
    /** Cells × factors, when these are factors of their own rather than the group's part of the shared ones. */
    readonly usage?: Matrix;
  }[];
}

/** Matched cells (pairs or anchors), as input cell indices. */
export interface CellLinks {
  readonly from: Int32Array;
  readonly to: Int32Array;
}

export interface MethodResult {
  /** Cells × dims. */
  readonly embedding: Matrix;
  readonly corrected?: CorrectedExpression;
  readonly factors?: Factors;
  /** Only from methods that define their own clustering; the workbench clusters the rest. */
  readonly clusters?: Int32Array;
  readonly links?: CellLinks;
  readonly figures?: readonly Figure[];
  /** Parameter values that the method worked out for itself, by parameter name. */
  readonly derived?: Readonly<Record<string, Json>>;
  /** The method's further outputs, by name. They are saved with the project. */
  readonly outputs?: Readonly<Record<string, Matrix | Float32Array | Float64Array | Int32Array | Json>>;
  /** @internal If it was stopped early: the parameters under which a whole run gives this result. The recipe takes them. */
  readonly stoppedAt?: Readonly<Record<string, Json>>;
  /** Whether the user's cell labels shaped the result. */
  readonly supervised?: boolean;
}

export interface DataSize {
  readonly cells: number;
  readonly genes: number;
  readonly batches: number;
}

/** Controls above the app's form, for parameters that plain fields do not suit. */
export interface MethodPanel {
  /** "cell-types" takes the labels from a column, or from clusters that markers name and the user corrects. */
  readonly kind: "cell-types";
  /** The parameters that it sets, which the form leaves out. */
  readonly parameters: readonly string[];
}

/** All that the app, the command line, the docs and the comparison know about a method. */
export interface Method<Schema extends z.ZodObject = z.ZodObject> {
  readonly id: string;
  readonly title: string;
  /** What it does and when it suits, in a sentence or two for a biologist. */
  readonly summary: string;
  readonly citation: { readonly text: string; readonly doi?: string };
  /** A strict object. Every field has a default or is optional, and has help text (see `ParameterMeta`). */
  readonly parameters: Schema;
  /** The workbench refuses other data, so `run` need not. */
  readonly needs: {
    /** "counts" refuses anything else; "non-negative" takes log values too; "any" takes scaled values too. */
    readonly values: "counts" | "non-negative" | "any";
    readonly minBatches: 1 | 2;
  };
  /** Whether it corrects `input.covariates` beside the batch. If not, a run that leaves some says so. */
  readonly usesCovariates?: boolean;
  /** What to tell the user about the design. A column that only this looks at does not put the run out of date. */
  cautions?(input: MethodInput, parameters: z.output<Schema>): string[];
  /** What a comparison runs it with, where the original's defaults are known to fail on real data. `integrate` keeps those. */
  readonly trial?: { readonly parameters: z.input<Schema>; readonly reason: string };
  /** @internal Takes the place of `trial` on data so large that it is compared on a sketch. */
  readonly trialIfLarge?: { readonly parameters: z.input<Schema>; readonly reason: string };
  /** Changes that a comparison tries if the method is among the best, the most promising first. */
  readonly variants?: readonly z.input<Schema>[];
  /** Rough seconds on two cores at the defaults: it orders a comparison and warns of long runs. */
  estimateSeconds(size: DataSize): number;
  /** Rough bytes of its own largest tables. Leave it out if they are smaller than those of the shared steps. */
  estimateBytes?(size: MemorySize, parameters: z.output<Schema>): number;
  /** A comparison runs it only if it is named, or if its estimate fits the time budget. */
  readonly isSlow?: boolean;
  readonly panel?: MethodPanel;
  run(input: MethodInput, parameters: z.output<Schema>, job: Job): Promise<MethodResult>;
}

export function defineMethod<Schema extends z.ZodObject>(method: Method<Schema>): Method<Schema> {
  return method;
}
