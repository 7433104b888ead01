import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { Csr, SparseMatrix, ValueKind } from "#compute/sparse.ts";
import { firstRefused } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";

interface Values {
  readonly matrix: SparseMatrix;
  readonly valueKind: ValueKind;
  readonly geneNames: readonly string[];
}

/** Real counts that are not whole, such as estimated ones, exceed this somewhere. */
const LARGEST_LOG = 20;

function looksLikeLogs(values: Float32Array): boolean {
  return values.every((value) => value < LARGEST_LOG) && !values.every(Number.isInteger);
}

/** A view that refuses non-finite values and negative counts as they are read, and warns of logs given as counts. */
export function checkedValues(
  { matrix, valueKind, geneNames }: Values,
  monitor: Monitor,
  negatives: "refuse" | "allow" = valueKind === "counts" ? "refuse" : "allow",
): SparseMatrix {
  const block = (index: number, scope?: Scope): Csr => {
    const found = matrix.block(index, scope);
    const { offsets, columns, values } = found;
    const entry = firstRefused(values, negatives, scope?.cpu);
    if (entry >= 0) {
      const cell = matrix.blockStarts[index] + offsets.findIndex((offset) => offset > entry);
      const negative = Number.isFinite(values[entry]);
      throw new InputError({
        code: negative ? "negative-count" : "not-finite",
        message: `Cell ${cell} has the value ${Number(values[entry].toPrecision(6))} for gene "${geneNames[columns[entry]]}".`,
        hint: negative
          ? "Negative values usually mean scaled data. Choose the layer with the raw counts, or say that the values are scaled."
          : "Replace missing and infinite values, or remove that cell or gene.",
      });
    }
    if (index === 0 && valueKind === "counts" && looksLikeLogs(values)) {
      monitor.notice(
        "The values are treated as counts, but are small and not whole, like logarithms. If they are, say so, or they are normalised twice.",
      );
    }
    return found;
  };
  return { rows: matrix.rows, cols: matrix.cols, blockStarts: matrix.blockStarts, block };
}
