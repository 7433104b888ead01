import { InputError, quoteList } from "#compute/errors.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { median } from "#compute/statistics.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";

/** One value per cell. */
export interface QualityFigures {
  readonly total: Float64Array;
  /** Genes above zero. */
  readonly detected: Float64Array;
  /** 0 for an empty cell. */
  readonly mitoPercent: Float64Array;
}

/** The limits of one batch. A cell exactly on a limit passes. */
export interface QualityThresholds {
  readonly minTotal: number;
  readonly minDetected: number;
  readonly maxMitoPercent: number;
}

/** Makes the median absolute deviation of normal data equal its standard deviation. */
const MAD_SCALE = 1.4826;

/** The indices of the given names or ids, or else of the genes named "MT-…" in any case. */
export function findMitoGenes(
  geneNames: readonly string[],
  geneIds: readonly string[] | undefined,
  given?: readonly string[],
): Int32Array {
  const namesOf = (gene: number) => (geneIds ? [geneNames[gene], geneIds[gene]] : [geneNames[gene]]);
  const wanted = new Set(given);
  const isMito = (name: string) => (given ? wanted.has(name) : /^mt-/i.test(name));
  const genes = indicesWhere(geneNames.length, (gene) => namesOf(gene).some(isMito));
  if (genes.length > 0 || wanted.size === 0) return genes;
  throw new InputError({
    code: "unknown-gene",
    message: `None of the mitochondrial genes ${quoteList([...wanted], 5)} is in the data.`,
    hint: `Name them as the file does (its genes begin ${quoteList(geneNames.slice(0, 3))}), or leave mitoGenes out.`,
  });
}

function measureBlock(block: Csr, firstRow: number, isMito: Uint8Array, figures: QualityFigures): void {
  const { rows, offsets, columns, values } = block;
  for (let row = 0; row < rows; row++) {
    let total = 0;
    let mito = 0;
    let detected = 0;
    for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
      const value = values[entry];
      total += value;
      if (value > 0) detected++;
      if (isMito[columns[entry]] === 1) mito += value;
    }
    figures.total[firstRow + row] = total;
    figures.detected[firstRow + row] = detected;
    figures.mitoPercent[firstRow + row] = total > 0 ? (100 * mito) / total : 0;
  }
}

export async function qualityFigures(
  matrix: SparseMatrix,
  mitoGenes: Int32Array,
  monitor: Monitor,
): Promise<QualityFigures> {
  const isMito = new Uint8Array(matrix.cols);
  for (const gene of mitoGenes) isMito[gene] = 1;
  const perCell = () => new Float64Array(matrix.rows);
  const figures = { total: perCell(), detected: perCell(), mitoPercent: perCell() };
  for (const [block, firstRow] of lentBlocks(matrix)) {
    await checkpoint(monitor, "Measuring cell quality", firstRow / matrix.rows);
    measureBlock(block, firstRow, isMito, figures);
  }
  return figures;
}

function medianAndDeviation(values: Float64Array): [center: number, deviation: number] {
  const center = median(values);
  return [center, MAD_SCALE * median(values.map((value) => Math.abs(value - center)))];
}

/** So many deviations below the median on the log scale. */
function lowerLimit(values: Float64Array, nMads: number): number {
  const [center, deviation] = medianAndDeviation(values.map(Math.log2));
  if (!Number.isFinite(center)) return 0;
  // The round trip through the logarithm could land just above the median and flag every cell on it.
  return deviation === 0 ? median(values) : 2 ** (center - nMads * deviation);
}

/** Outlier limits for each level of `batch` (McCarthy et al. 2017, doi:10.1093/bioinformatics/btw777). */
export function qualityThresholds(
  figures: QualityFigures,
  batch: Factor,
  nMads: number,
  monitor: Monitor,
): QualityThresholds[] {
  return cellsByLevel(batch).map((cells, level) => {
    const within = (values: Float64Array) => Float64Array.from(cells, (cell) => values[cell]);
    const percents = within(figures.mitoPercent);
    const measurable = percents.filter((_, i) => figures.total[cells[i]] > 0);
    const [center, deviation] = measurable.length > 0 ? medianAndDeviation(measurable) : [0, 0];
    const above = percents.filter((percent) => percent > center).length;
    if (deviation === 0 && above > 0) {
      monitor.notice(
        `Most cells of batch "${batch.levels[level]}" have the same mitochondrial share (${Number(center.toPrecision(3))}%), so any higher share is flagged (${above} cells). Raise that limit if it is too strict.`,
      );
    }
    return {
      minTotal: lowerLimit(within(figures.total), nMads),
      minDetected: lowerLimit(within(figures.detected), nMads),
      maxMitoPercent: center + nMads * deviation,
    };
  });
}

/** 1 for each cell beyond a limit of its batch, else 0. */
export function flagCells(
  { total, detected, mitoPercent }: QualityFigures,
  batch: Factor,
  thresholds: readonly QualityThresholds[],
): Uint8Array {
  return Uint8Array.from(batch.codes, (code, cell) => {
    if (code < 0) return 0;
    const { minTotal, minDetected, maxMitoPercent } = thresholds[code];
    return Number(
      total[cell] < minTotal || detected[cell] < minDetected || mitoPercent[cell] > maxMitoPercent,
    );
  });
}
