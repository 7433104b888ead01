import { cellsByLevel, type Factor } from "#compute/factor.ts";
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

/** The limits of one sample. A cell exactly on a limit passes. */
export interface QualityThresholds {
  readonly minTotal: number;
  readonly minDetected: number;
  readonly maxMitoPercent: number;
  /** There is no upper limit unless one is set. */
  readonly maxTotal?: number;
  readonly maxDetected?: number;
}

/** Makes the median absolute deviation of normal data equal its standard deviation. */
const MAD_SCALE = 1.4826;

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

export function medianAndDeviation(values: Float64Array): [center: number, deviation: number] {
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

/** Outlier limits for each sample (McCarthy et al. 2017, doi:10.1093/bioinformatics/btw777). */
export function qualityThresholds(
  figures: QualityFigures,
  sample: Factor,
  nMads: number,
): QualityThresholds[] {
  return cellsByLevel(sample).map((cells) => {
    const within = (values: Float64Array) => Float64Array.from(cells, (cell) => values[cell]);
    const measurable = within(figures.mitoPercent).filter((_, i) => figures.total[cells[i]] > 0);
    const [center, deviation] = measurable.length > 0 ? medianAndDeviation(measurable) : [0, 0];
    return {
      minTotal: lowerLimit(within(figures.total), nMads),
      minDetected: lowerLimit(within(figures.detected), nMads),
      maxMitoPercent: center + nMads * deviation,
    };
  });
}

export function isBeyond(figures: QualityFigures, cell: number, limits: Partial<QualityThresholds>): boolean {
  const isOutside = (value: number, least = 0, most = Number.POSITIVE_INFINITY) =>
    value < least || value > most;
  return (
    isOutside(figures.total[cell], limits.minTotal, limits.maxTotal) ||
    isOutside(figures.detected[cell], limits.minDetected, limits.maxDetected) ||
    isOutside(figures.mitoPercent[cell], 0, limits.maxMitoPercent)
  );
}

/** 1 for each cell beyond a limit of its sample, else 0. */
export function flagCells(
  figures: QualityFigures,
  sample: Factor,
  thresholds: readonly QualityThresholds[],
): Uint8Array {
  return Uint8Array.from(sample.codes, (code, cell) =>
    Number(code >= 0 && isBeyond(figures, cell, thresholds[code])),
  );
}
