import { indicesWhere } from "#compute/indices.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { mean, quantile } from "#compute/statistics.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";

const MEAN_BINS = 50;
const FANO_BINS = 200;
const FLOOR_QUANTILE = 0.001;
const KEPT_QUANTILE = 0.85;
/** A kept gene has this scaled count in so many cells. */
const [MIN_COUNT, MIN_CELLS] = [3, 3];
const [LEAST_NOISE, MOST_NOISE, NOISE_STEPS] = [1e-4, 100, 1000];

/** Of counts scaled to the mean total: each gene's sum and sum of squares, and its cells with `MIN_COUNT`. */
async function sumScaled(matrix: SparseMatrix, totals: Float64Array, monitor: Monitor) {
  const [sums, squares, cells] = [0, 1, 2].map(() => new Float64Array(matrix.cols));
  const meanTotal = mean(totals);
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(matrix)) {
    await checkpoint(monitor, "Choosing genes for doublets", firstRow / matrix.rows);
    for (let row = 0; row < rows; row++) {
      const scale = meanTotal / totals[firstRow + row];
      for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
        const gene = columns[entry];
        const value = values[entry] * scale;
        sums[gene] += value;
        squares[gene] += value * value;
        cells[gene] += Number(value >= MIN_COUNT);
      }
    }
  }
  return { sums, squares, cells };
}

/** Cuts the values' range into equal bins, and gives each bin's centre and the indices in it. */
function equalBins(values: Float64Array, count: number): { center: number; members: number[] }[] {
  const least = values.reduce((a, b) => Math.min(a, b));
  const width = (values.reduce((a, b) => Math.max(a, b)) - least) / count;
  const bins = Array.from({ length: count }, (_, bin) => ({
    center: least + (bin + 0.5) * width,
    members: [] as number[],
  }));
  for (const [at, value] of values.entries())
    bins[Math.min(count - 1, Math.floor((value - least) / width) || 0)].members.push(at);
  return bins;
}

/** c and b of the Fano factor c + b · mean that noise alone gives, fitted to the least variable genes. */
function fitNoise(means: Float64Array, fanos: Float64Array): [c: number, b: number] {
  const fullest = equalBins(fanos.map(Math.log), FANO_BINS).reduce((best, bin) =>
    bin.members.length > best.members.length ? bin : best,
  );
  const c = Math.max(1, Math.exp(fullest.center));
  let floor = 0;
  const floors = equalBins(means.map(Math.log), MEAN_BINS).map(({ center, members }) => {
    const logVariations = members.map((gene) => Math.log(fanos[gene] / means[gene]));
    if (members.length > 0) floor = quantile(logVariations, FLOOR_QUANTILE);
    return { sampling: c * Math.exp(-center), floor };
  });
  let best = { b: LEAST_NOISE, error: Number.POSITIVE_INFINITY };
  for (let step = 0; step <= NOISE_STEPS; step++) {
    const b = LEAST_NOISE * (MOST_NOISE / LEAST_NOISE) ** (step / NOISE_STEPS);
    let error = 0;
    for (const bin of floors) error += Math.abs(Math.log(bin.sampling + b) - bin.floor);
    if (error < best.error) best = { b, error };
  }
  return [c, best.b];
}

/** The expressed genes that vary most above noise (Klein et al. 2015, doi:10.1016/j.cell.2015.04.044), ascending. */
export async function doubletGenes(
  matrix: SparseMatrix,
  totals: Float64Array,
  monitor: Monitor,
): Promise<Int32Array> {
  const { sums, squares, cells } = await sumScaled(matrix, totals, monitor);
  const fanoOf = (gene: number) => squares[gene] / sums[gene] - sums[gene] / matrix.rows;
  const genes = indicesWhere(matrix.cols, (gene) => fanoOf(gene) > 0);
  if (genes.length === 0) return genes;
  const means = Float64Array.from(genes, (gene) => sums[gene] / matrix.rows);
  const fanos = Float64Array.from(genes, fanoOf);
  const [c, b] = fitNoise(means, fanos);
  const excess = fanos.map((fano, at) => fano / (c + b * means[at]));
  const least = quantile(excess, KEPT_QUANTILE);
  return genes.filter((gene, at) => excess[at] >= least && cells[gene] >= MIN_CELLS);
}
