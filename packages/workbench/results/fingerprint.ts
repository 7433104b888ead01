// Short digests of what a step reads. They depend on the values alone, so they survive saving and opening.
// Saved recipes hold them: a change to any of these puts every saved result out of date.
import { range } from "#compute/indices.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { Column, Dataset } from "#io/dataset.ts";

/** Of more cells than this, evenly spaced stretches stand for the matrix: a pass over a large file takes long. */
const ALL_ROWS_UP_TO = 10_000;
const STRETCHES = 16;
const STRETCH_ROWS = 64;

const MISSING = 0x7fc00000;

/** Two 32-bit lanes. It detects edits, and is no defence against a forger. */
class Digest {
  private readonly lanes = Int32Array.of(0x811c9dc5, 0x2545f491);

  words(words: Int32Array): this {
    let [low, high] = this.lanes;
    for (let at = 0; at < words.length; at++) {
      low = Math.imul(low ^ words[at], 0x9e3779b1);
      low ^= low >>> 15;
      high = Math.imul(high + words[at], 0x85ebca6b);
      high ^= high >>> 13;
    }
    this.lanes[0] = low;
    this.lanes[1] = high;
    return this;
  }

  toString(): string {
    return Array.from(this.lanes, (lane) => (lane >>> 0).toString(16).padStart(8, "0")).join("");
  }
}

function hashOfText(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

const hashesOf = (texts: readonly string[]) =>
  new Int32Array(texts.length).map((_, at) => hashOfText(texts[at]));

function bitsOf({ buffer, byteOffset, byteLength }: Float32Array | Float64Array): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength / 4);
}

const known = new WeakMap<object, string>();

/** A project replaces its parts and never changes one, so each is read once. */
function once(part: object, digest: () => Digest | string): string {
  const text = known.get(part) ?? digest().toString();
  known.set(part, text);
  return text;
}

/** Begins with the number of cells and a colon. */
export function fingerprintOfCells(names: readonly string[]): string {
  return once(names, () => `${names.length}:${new Digest().words(hashesOf(names))}`);
}

/** Of each cell's value, whatever the order of the levels. */
export function fingerprintOfColumn(column: Column): string {
  return once(column, () => {
    if (column.type === "boolean") return new Digest().words(new Int32Array(column.values));
    if (column.type === "number") {
      const bits = bitsOf(column.values).slice();
      // NaN has many encodings.
      for (const [cell, value] of column.values.entries())
        if (Number.isNaN(value)) bits.fill(MISSING, 2 * cell, 2 * cell + 2);
      return new Digest().words(bits);
    }
    const hashes = hashesOf(column.levels);
    return new Digest().words(column.codes.map((code) => (code < 0 ? MISSING : hashes[code])));
  });
}

export function fingerprintOfEmbedding(matrix: Matrix): string {
  const { rows, cols, data } = matrix;
  return once(matrix, () =>
    new Digest().words(Int32Array.of(cols)).words(bitsOf(data.subarray(0, rows * cols))),
  );
}

function rowsToRead(matrix: SparseMatrix): SparseMatrix {
  if (matrix.rows <= ALL_ROWS_UP_TO) return matrix;
  const step = (matrix.rows - STRETCH_ROWS) / (STRETCHES - 1);
  const rows = range(STRETCHES * STRETCH_ROWS).map(
    (at) => Math.floor(Math.floor(at / STRETCH_ROWS) * step) + (at % STRETCH_ROWS),
  );
  return selectRows(matrix, rows);
}

/** Of the genes, the kind of values and the values. */
export function fingerprintOfMatrix({ matrix, geneNames, valueKind }: Dataset): string {
  const values = once(matrix, () => {
    // Each array has a digest of its own, so that it makes no difference where the blocks end.
    const [ofLengths, ofColumns, ofValues] = [new Digest(), new Digest(), new Digest()];
    for (const [{ rows, offsets, columns, values }] of lentBlocks(rowsToRead(matrix))) {
      ofLengths.words(range(rows).map((row) => offsets[row + 1] - offsets[row]));
      ofColumns.words(columns.subarray(0, offsets[rows]));
      ofValues.words(bitsOf(values.subarray(0, offsets[rows])));
    }
    return `${ofLengths}${ofColumns}${ofValues}`;
  });
  return new Digest().words(hashesOf([fingerprintOfCells(geneNames), valueKind, ...values])).toString();
}
