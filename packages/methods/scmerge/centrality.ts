import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Csr, type SparseMatrix, toCsr, transposeCsr } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { averageRanks } from "#compute/statistics.ts";
import { selectMedian } from "./order-statistics.ts";

/** Each cell's squared distance from the gene-wise median, less a constant. The values are not negative. */
function distancesFromMedian(cells: Csr): Float64Array {
  const { rows, cols, offsets, columns, values } = cells;
  const byGene = transposeCsr(cells);
  const medians = new Float64Array(cols).map((_, gene) => {
    const stored = byGene.values.subarray(byGene.offsets[gene], byGene.offsets[gene + 1]);
    return selectMedian(stored, rows - stored.length);
  });
  const distances = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++)
      distances[row] += values[entry] * (values[entry] - 2 * medians[columns[entry]]);
  }
  return distances;
}

/** The rank of each cell's distance from its group's median, over the group's size: small is central. */
export async function centralityOf(values: SparseMatrix, groups: Factor, job: Job): Promise<Float64Array> {
  const centrality = new Float64Array(values.rows);
  for (const [level, cells] of cellsByLevel(groups).entries()) {
    await checkpoint(job, "Finding the central cells", level / groups.levels.length);
    const ranks = averageRanks(distancesFromMedian(toCsr(selectRows(values, cells))));
    for (const [row, cell] of cells.entries()) centrality[cell] = ranks[row] / cells.length;
  }
  return centrality;
}
