import { parseParameters } from "#analysis/parameters.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { type MemorySize, sparseBytes } from "#methods/memory-size.ts";
import { methodById } from "#methods/registry.ts";
import { MIN_SKETCH_CELLS, sketchCells } from "../compare/sketch-cells.ts";
import type { Project } from "../project/project.ts";
import type { Given } from "./run-steps.ts";

/** Beyond this, the shared PCA is fitted on a sample of the cells. */
const PCA_BYTES = 2 ** 30;
/** An allowance for the embedding, its neighbours, the cluster graph and the layout. */
const GRAPH_BYTES_PER_CELL = 2500;
/** Leaves room for what the estimate misses. */
const SKETCH_SHARE = 0.5;
/** All that WebAssembly can address. */
const ENGINE_BYTES = 2 ** 32;

/** What a run may take of a computer's memory, if that is known: half. */
export function usableBytes(deviceBytes = Number.POSITIVE_INFINITY): number {
  return Math.min(ENGINE_BYTES, deviceBytes / 2);
}

/** Rough bytes of working memory at a run's peak. The matrix itself is left out: it is open already. */
export function estimateMemory(methodId: string, size: MemorySize, parameters: Given = {}): number {
  const method = methodById(methodId);
  return Math.max(
    Math.min(PCA_BYTES, sparseBytes(size, size.chosenGenes)),
    method.estimateBytes?.(size, parseParameters(method.title, method.parameters, parameters)) ?? 0,
    GRAPH_BYTES_PER_CELL * size.cells,
  );
}

/** Judged by the first block, which may have to be read from the file. */
const densities = new WeakMap<SparseMatrix, number>();

function densityOf(matrix: SparseMatrix): number {
  const known = densities.get(matrix);
  if (known !== undefined) return known;
  const { rows, cols, offsets } = matrix.block(0);
  const density = offsets[rows] / Math.max(1, rows * cols);
  densities.set(matrix, density);
  return density;
}

function sizeOf({ source, dataset, preprocessing }: Project): MemorySize {
  return {
    cells: dataset.matrix.rows,
    genes: dataset.matrix.cols,
    density: densityOf(source.matrix),
    chosenGenes: preprocessing.nFeatures,
  };
}

export interface MemoryLimit {
  readonly availableBytes: number;
  /** What to do about a run that is unlikely to fit. By default nothing is done, and the {@link Shortfall} is returned. */
  readonly ifTooLarge?: "sketch" | "try";
}

export interface Shortfall {
  readonly method: string;
  readonly title: string;
  readonly availableBytes: number;
  readonly neededBytes: number;
  /** A number of cells that should fit. */
  readonly sketchCells: number;
}

/** `undefined` if the run should fit in `availableBytes`. */
export function memoryShortfall(
  project: Project,
  methodId: string,
  availableBytes: number,
  parameters?: Given,
): Shortfall | undefined {
  const size = sizeOf(project);
  const neededBytes = estimateMemory(methodId, size, parameters);
  if (neededBytes <= availableBytes) return undefined;
  let cells = size.cells;
  while (
    cells > 1 &&
    estimateMemory(methodId, { ...size, cells }, parameters) > SKETCH_SHARE * availableBytes
  )
    cells *= 0.9;
  const { id, title } = methodById(methodId);
  return {
    method: id,
    title,
    availableBytes,
    neededBytes,
    sketchCells: Math.min(size.cells, Math.max(MIN_SKETCH_CELLS, Number(cells.toPrecision(2)))),
  };
}

/** Narrows the cell filter to about `size` cells, in the proportions of the batches and labels. */
export function keepSketch(project: Project, size: number): void {
  const { batch, label, keptCells } = project;
  project.keepCells(sketchCells(batch, label, size, project.job().random).map((cell) => keptCells[cell]));
}
