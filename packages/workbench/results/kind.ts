// What a kind of result declares. docs/architecture.md shows how to add one.
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Column, UnsGroup, UnsValue } from "#io/dataset.ts";
import type { Recipe } from "./recipe.ts";

export interface Result<Value = unknown> {
  readonly kind: Kind<Value>;
  /** Distinct within the kind. */
  readonly name: string;
  readonly recipe: Recipe;
  readonly notices: readonly string[];
  /** The source's cells that values per cell refer to, ascending. */
  readonly cells: Int32Array;
  /** Never changed: a new result takes the place of the old. */
  readonly value: Value;
}

/** Corrected expression, which is read or computed on request. */
export interface ExpressionStream {
  /** Does the long work that the first block would otherwise do. */
  prepare?(monitor: Partial<Monitor>): Promise<void>;
  readonly cols: number;
  block(start: number, end: number, columns?: Int32Array): Promise<Matrix>;
  /** The run under whose name the source file holds it. Leaving it out of the next file would lose it. */
  readonly heldAs?: string;
}

/** The parts of an AnnData object in which other programs look for results. */
export interface SlotValues {
  obs: Column;
  obsm: Matrix;
  varm: Matrix;
  uns: UnsValue;
  streamedObsm: ExpressionStream;
}
export type Slots = { readonly [Slot in keyof SlotValues]: Map<string, SlotValues[Slot]> };

export interface Writing {
  readonly name: string;
  readonly recipe: Recipe;
  readonly geneNames: readonly string[];
  readonly withExpression: boolean;
  /** Returns the key that it got, which differs if another result has this one. */
  put<Slot extends keyof SlotValues>(slot: Slot, key: string, value: SlotValues[Slot]): string;
}

export interface Reading {
  readonly name: string;
  /** They may be other genes than were written: store genes by name, not by index. */
  readonly geneNames: readonly string[];
  /** False if another program has changed the cells. The slots have followed them, and the record has not. */
  readonly sameCells: boolean;
  /** Delete what is taken: the rest is the input's own. */
  readonly slots: Slots;
}

/** The one form in which a result is saved, in an h5ad file and in the browser alike. */
export interface StoredForm<Value> {
  write(value: Value, writing: Writing): Readonly<Record<string, UnsValue | undefined>>;
  /** `undefined` if it can no longer be used. It throws a `ZodError` if the record is damaged. */
  read(record: UnsGroup, reading: Reading): Value | undefined;
}

export interface Citation {
  readonly text: string;
  readonly doi?: string;
}

/** Adds a work to the references, and returns its mark: "[1]". */
export type Cite = (work: Citation) => string;

export interface Kind<Value = unknown> {
  /** Its group in `uns/cellweave`. */
  readonly id: string;
  /** For messages: "marker table". */
  readonly noun: string;
  /** It has a run's name, and is renamed and removed with that run. */
  readonly ofRun?: boolean;
  /** Only so many are kept, the most recently used. For what is soon made again. */
  readonly keeps?: number;
  /** Reads that are a choice, like a parameter: under another it is another result, but not an outdated one. */
  readonly choices?: RegExp;
  /** Why it is out of date, whatever it read. */
  flaw?(value: Value): string | undefined;
  /**
   * For values per cell, so that they follow the filter and added samples. Row i of the new value is row `rows[i]`
   * of the old, which had `count`, or is missing where that is −1.
   */
  takeCells?(value: Value, rows: Int32Array, count: number): Value;
  /** Without it, the result lasts only while the project is open. With it, list the kind in `saved/kinds.ts`. */
  readonly stored?: StoredForm<Value>;
  /**
   * The command that makes it again, less the input, the roles and the seed, which follow from the recipe. A kind
   * that is `ofRun` gives the flags to add to its run's command.
   */
  command?(made: Pick<Result<Value>, "name" | "recipe">): string[] | undefined;
  /** What a paper's methods say of it. */
  sentence?(result: Result<Value>, cite: Cite): string;
}

export function isOfKind<Value>(result: Result, kind: Kind<Value>): result is Result<Value> {
  return result.kind === kind;
}
