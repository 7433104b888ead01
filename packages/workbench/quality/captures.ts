import type { AmbientPool } from "#compute/barcodes/ambient-pool.ts";
import { countTotals, histogramOf, looksUnfiltered, mayBeUnfiltered } from "#compute/barcodes/totals.ts";
import { cellsByLevel } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { sumOf } from "#compute/statistics.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { type CellData, Inputs } from "../results/inputs.ts";
import type { Kind } from "../results/kind.ts";

/** The barcodes of one sample, whatever the filter keeps. */
export interface Capture {
  readonly name: string;
  /** Of the source, ascending. */
  readonly rows: Int32Array;
  readonly matrix: SparseMatrix;
  /** The empty droplets of its files that are not held. */
  readonly pooled: readonly AmbientPool[];
  /** Held or not. */
  readonly barcodes: number;
}

/** With no column for them, the one sample has the data's name, which it keeps when others are added. */
export function samplesOf({ sample, roles, dataset }: CellData): CellData["sample"] {
  return (roles.sample ?? roles.batch) === undefined ? { ...sample, levels: [dataset.name] } : sample;
}

export function sampleNames(project: Project): readonly string[] {
  return samplesOf(new Inputs(project).unfiltered).levels;
}

export function capturesOf(unfiltered: CellData): Capture[] {
  const { matrix, pooled: pools = [] } = unfiltered.dataset;
  const sample = samplesOf(unfiltered);
  const counted = new Set<AmbientPool>();
  return cellsByLevel(sample).map((rows, code) => {
    const pooled = pools
      .filter(({ firstRow, endRow }) => sample.codes.subarray(firstRow, endRow).includes(code))
      .map(({ pool }) => pool);
    // Samples that share a file all learn from its empty droplets, which count as the first one's.
    const unheld = pooled.map((pool) => (counted.has(pool) ? 0 : sumOf(pool.histogram.barcodes)));
    for (const pool of pooled) counted.add(pool);
    const own = rows.length === matrix.rows ? matrix : selectRows(matrix, rows);
    return { name: sample.levels[code], rows, matrix: own, pooled, barcodes: rows.length + sumOf(unheld) };
  });
}

async function isUnfiltered({ matrix, pooled }: Capture, job: Job): Promise<boolean> {
  if (pooled.length > 0) return true;
  const totals = mayBeUnfiltered(matrix) && (await countTotals(matrix, job));
  return totals ? looksUnfiltered(histogramOf(totals)) : false;
}

const UNFILTERED: Kind<string[]> = { id: "unfiltered", noun: "list of unfiltered samples" };

/** The names of the samples that were read with their empty droplets. */
export async function unfilteredSamples(project: Project, options: JobOptions = {}): Promise<string[]> {
  if (project.source.valueKind !== "counts") return [];
  const { value } = await project.results.obtain(
    UNFILTERED,
    {},
    project.job(options),
    async ({ unfiltered }, job) => {
      const names = [];
      for (const capture of capturesOf(unfiltered))
        if (await isUnfiltered(capture, job)) names.push(capture.name);
      return names;
    },
  );
  return value;
}
