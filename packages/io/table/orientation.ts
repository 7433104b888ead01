import { InputError, quoteList } from "#compute/errors.ts";
import type { ReadChoice, ReadOptions } from "../dataset.ts";
import { CELL_HEADING, GENE_HEADING, geneEvidence, stemCount } from "./names.ts";

export type Orientation = NonNullable<ReadOptions["orientation"]>;

export const ORIENTATIONS: readonly Orientation[] = ["genes-by-cells", "cells-by-genes"];
const ENOUGH_NAMES = 20;

function favoured(genesInRows: number): Orientation | undefined {
  return genesInRows === 0 ? undefined : ORIENTATIONS[genesInRows > 0 ? 0 : 1];
}

/** What known gene names, barcodes and the like show. */
export function orientationByNames(
  rowNames: readonly string[],
  columnNames: readonly string[],
): Orientation | undefined {
  return favoured(geneEvidence(rowNames) - geneEvidence(columnNames));
}

/** Goes by the names, then by the heading of the row names, then by how varied the names are. Asks if none tells. */
export function guessOrientation(
  file: string,
  rowNames: readonly string[],
  columnNames: readonly string[],
  corner: string,
): Orientation {
  const areVaried = (names: readonly string[], others: readonly string[]) =>
    Number(stemCount(names) >= ENOUGH_NAMES && stemCount(others) <= Math.min(3, others.length / 4));
  const guess =
    orientationByNames(rowNames, columnNames) ??
    favoured(Number(GENE_HEADING.test(corner)) - Number(CELL_HEADING.test(corner))) ??
    favoured(areVaried(rowNames, columnNames) - areVaried(columnNames, rowNames));
  if (guess) return guess;
  const [rows, columns] = [rowNames, columnNames].map((names) => quoteList(names, 2) || "no names");
  throw new InputError({
    code: "ambiguous-orientation",
    message: `${file} does not show whether its rows (${rows}) or its columns (${columns}) are the genes.`,
    hint: "Say whether the rows are genes or cells.",
    remedies: [
      { option: "orientation", value: "genes-by-cells" },
      { option: "orientation", value: "cells-by-genes" },
    ],
    choice: { option: "orientation", available: ORIENTATIONS },
  });
}

export function orientationChoice(chosen: Orientation): ReadChoice {
  return { option: "orientation", chosen, available: ORIENTATIONS };
}
