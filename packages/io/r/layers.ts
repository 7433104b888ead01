import { InputError, quoteList } from "#compute/errors.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { withRemedies } from "#compute/remedies.ts";
import { unknownLayer } from "../faults.ts";
import type { ValueLook } from "../matrix/value-kind.ts";
import { positionsByName } from "../names.ts";
import type { Sample } from "../sample.ts";
import { embeddingOf, lookOfRMatrix, matrixOf, type RMatrix } from "./matrix.ts";
import { classesOf, type RValue } from "./value.ts";

/** One of the matrices that an object offers for the same cells. */
export interface Layer {
  /** "RNA/counts", or "logcounts" where there are no assays above the layers. */
  readonly name: string;
  /** Lower is better. Layers compete only with those of an equally good assay. */
  readonly assayRank: number;
  /** Nothing if it is stored in a way that cannot be read. */
  readonly matrix: RMatrix | undefined;
  readonly value?: RValue;
}

const LOOKS: readonly ValueLook[] = ["whole", "log", "linear", "scaled", "empty"];

function rankOf({ name, matrix }: Layer): number {
  const isCounts = /(^|\/)((raw[._]?)?counts?(\.gene.expression)?|raw\.?data)$/i.test(name);
  if (!matrix) return isCounts ? 0 : Number.POSITIVE_INFINITY;
  const look = lookOfRMatrix(matrix);
  // Estimated counts, as from Salmon or RSEM, need not be whole.
  return isCounts && (look === "whole" || look === "linear") ? 0 : 1 + LOOKS.indexOf(look);
}

export function noMatrix(file: string, holds: string): InputError {
  return new InputError({
    code: "no-matrix",
    message: `${file} holds ${holds}, but no expression matrix that can be read.`,
    hint: "Open a file with a Seurat object (version 3 or later), a SingleCellExperiment, a liger object, or a matrix or data frame of counts.",
  });
}

/** Counts if there are any, then log values. `asked` names a layer, an assay, or both as in "RNA/data". */
export function chooseLayer<T extends Layer>(
  file: string,
  layers: readonly T[],
  asked: string | undefined,
): { layer: T; matrix: RMatrix; about: Required<Pick<Sample, "matrixName" | "choices" | "notices">> } {
  const available = layers.map(({ name }) => name);
  const named = layers.filter(
    ({ name }) => asked === undefined || name === asked || name.split("/").includes(asked),
  );
  if (asked !== undefined && named.length === 0) throw unknownLayer(file, asked, available);
  const bestAssay = named.reduce(
    (best, { assayRank }) => Math.min(best, assayRank),
    Number.POSITIVE_INFINITY,
  );
  const { layer } = named
    .filter(({ assayRank }) => assayRank === bestAssay)
    .map((layer) => ({ layer, rank: rankOf(layer) }))
    .reduce((best, next) => (next.rank < best.rank ? next : best));
  if (!layer.matrix) {
    const readable = layers.filter(({ matrix }) => matrix).map(({ name }) => name);
    throw new InputError({
      code: "unreadable-matrix",
      message: `${file} keeps "${layer.name}" as ${(layer.value && classesOf(layer.value)[0]) ?? "an unknown class"}, which cannot be read. Its values may lie in another file.`,
      hint: `In R, convert it with as(x, "dgCMatrix") and save again${readable.length > 0 ? `, or choose one of ${quoteList(readable)}` : ""}.`,
      choice: readable.length > 0 ? { option: "layer", available: readable } : undefined,
    });
  }
  const others = available.filter((name) => name !== layer.name);
  const notice = withRemedies(
    `${file}: using ${layer.name}. It also has ${quoteList(others)}; you can choose another.`,
    [{ option: "layer" }],
  );
  const about = {
    matrixName: layer.name,
    choices: others.length > 0 ? [{ option: "layer", chosen: layer.name, available } as const] : [],
    notices: others.length > 0 ? [notice] : [],
  };
  return { layer, matrix: layer.matrix, about };
}

/** Reductions under AnnData's names, such as "X_pca". Those that do not cover every cell are added to `leftOut`. */
export function embeddingsOf(
  file: string,
  reductions: readonly (readonly [name: string, matrix: RValue])[],
  cells: { readonly names: readonly string[]; readonly matchBy: "name" | "position" },
  leftOut: string[],
): Map<string, Matrix> {
  const obsm = new Map<string, Matrix>();
  for (const [name, value] of reductions) {
    const stored = matrixOf(file, value);
    const byName = cells.matchBy === "name" && stored?.rowNames;
    const rows = byName ? positionsByName(cells.names, byName) : undefined;
    const embedding = stored && (byName ? rows : stored.rows === cells.names.length) && embeddingOf(stored);
    const usualKey = `X_${name.replace(/^X_/, "").toLowerCase()}`;
    if (embedding)
      obsm.set(obsm.has(usualKey) ? name : usualKey, rows ? takeRows(embedding, rows) : embedding);
    else leftOut.push(name);
  }
  return obsm;
}

export function leftOutNotices(file: string, leftOut: readonly string[]): string[] {
  if (leftOut.length === 0) return [];
  return [
    `${file}: ${quoteList(leftOut)} could not be read as a value per cell, and ${leftOut.length > 1 ? "were" : "was"} left out.`,
  ];
}
