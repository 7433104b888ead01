import {
  type DoubletShares,
  defaultDoubletRate,
  doubletScores,
  doubletShares,
  doubletThreshold,
} from "#analysis/droplets/doublets.ts";
import type { DoubletParameters } from "#analysis/droplets/parameters.ts";
import { cellsByLevel, levelSizes, takeFactor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { selectRows } from "#compute/sparse-views.ts";
import type { Project } from "../project/project.ts";
import { fingerprintOfCells } from "../results/fingerprint.ts";
import type { Kind } from "../results/kind.ts";
import type { SampleFindings } from "./record.ts";

export const DOUBLET_SCORE = "doublet_score";
export const PREDICTED_DOUBLET = "predicted_doublet";

/** Drop-seq's have 12 bases, and 10x's 14 or 16. Those of wells are shorter. */
const DROPLET_BARCODE = /(?<![A-Za-z])[ACGTN]{12}([ACGTN]{2}){0,2}(?![A-Za-z])/;
const NAMES_JUDGED = 100;
/** Hardly any run recovers fewer cells. */
const SMALLEST_RUN = 500;
const MAX_BINS = 36;
/** The roundest first. */
const TICK_SCORES = [0.1, 0.01, 0.001, 0.0001, 0.5, 0.05, 0.005, 0.2, 0.02, 0.002];
const TICK_GAP = 0.15;

/** A rich group has so many predicted doublets, as this share of its cells and this many times that of the rest. */
const RICH = { doublets: 3, share: 0.2, times: 3 };

/** The rate is not among its parameters, so that another costs nothing. */
const SHARES: Kind<DoubletShares | undefined> = { id: "doublets", noun: "doublet scores" };

export function haveDropletBarcodes(cellNames: readonly string[], rows: Int32Array): boolean {
  return rows.subarray(0, NAMES_JUDGED).every((row) => DROPLET_BARCODE.test(cellNames[row]));
}

/** Each bin has as many of the values that a share can take. */
function histogramOf({ cells, simulated, neighbors }: DoubletShares) {
  const width = Math.ceil((neighbors + 1) / MAX_BINS);
  const bins = Math.ceil((neighbors + 1) / width);
  const count = (shares: Float64Array) => {
    const counts = new Array<number>(bins).fill(0);
    for (const share of shares) counts[Math.floor(Math.round(share * (neighbors + 2) - 1) / width)]++;
    return counts;
  };
  const edges = Array.from(
    { length: bins + 1 },
    (_, bin) => (Math.min(bin * width, neighbors + 1) + 0.5) / (neighbors + 2),
  );
  return { edges, cells: count(cells), simulated: count(simulated) };
}

/** Round scores that lie far enough apart to be written. */
function ticksOf(shareOf: (score: number) => number) {
  const ticks: { score: number; at: number }[] = [];
  for (const score of TICK_SCORES) {
    const at = shareOf(score);
    if (at > 0.04 && at < 0.98 && ticks.every((tick) => Math.abs(tick.at - at) > TICK_GAP))
      ticks.push({ score, at });
  }
  return ticks;
}

/**
 * Scores these cells of the source as one capture. Nothing if they are too few or too alike.
 * @param totals - Of every cell of the source.
 */
export async function scoreDoublets(
  project: Project,
  { name, cells, totals }: { name: string; cells: Int32Array; totals: Float64Array },
  { expectedRate, simRatio, dims }: DoubletParameters,
  seed: number,
  job: Job,
): Promise<{ scores: Float64Array; found: NonNullable<SampleFindings["doublets"]> } | undefined> {
  const among = fingerprintOfCells(Array.from(cells, (cell) => project.source.cellNames[cell]));
  const request = { name, seed, parameters: { simRatio, dims, among } };
  const { value: shares } = await project.results.obtain(SHARES, request, job, ({ unfiltered }, job) =>
    doubletShares(
      selectRows(unfiltered.dataset.matrix, cells),
      Float64Array.from(cells, (cell) => totals[cell]),
      { simRatio, dims },
      // Neither fewer components nor an approximate search is worth a notice for each sample.
      { ...job, notice: () => {} },
    ),
  );
  if (!shares) return undefined;
  const rate = expectedRate ?? defaultDoubletRate(cells.length);
  const scores = doubletScores(shares.cells, rate, simRatio);
  const threshold = doubletThreshold(scores, rate);
  const flagged = scores.filter((score) => score >= threshold).length;
  const shareOf = (score: number) => {
    const doublet = (score * simRatio) / rate;
    return doublet / (doublet + (1 - score) / (1 - rate));
  };
  const histogram = {
    ...histogramOf(shares),
    ticks: ticksOf(shareOf),
    cut: flagged > 0 ? shareOf(threshold) - 0.5 / (shares.neighbors + 2) : undefined,
  };
  return {
    scores,
    found: {
      scored: cells.length,
      flagged,
      rate,
      doubtsRate: expectedRate === undefined && cells.length < SMALLEST_RUN,
      threshold: flagged > 0 ? threshold : undefined,
      histogram,
    },
  };
}

export interface DoubletRichGroup {
  readonly name: string;
  /** Of `project.dataset`. */
  readonly cells: Int32Array;
  readonly doublets: number;
}

/** The cells of `project.dataset` that are marked as doublets. */
export function markedDoublets({ dataset }: Project): Int32Array {
  const marks = dataset.obs.get(PREDICTED_DOUBLET);
  return indicesWhere(
    dataset.cellNames.length,
    (cell) => marks?.type === "boolean" && marks.values[cell] === 1,
  );
}

/** The groups of a column, such as a run's clusters, that are probably doublets and not a cell type. */
export function doubletRichGroups(project: Project, column: string): DoubletRichGroup[] {
  const marked = markedDoublets(project);
  if (marked.length === 0) return [];
  const groups = project.factor(column);
  const markedIn = levelSizes(takeFactor(groups, marked));
  return cellsByLevel(groups).flatMap((cells, code) => {
    const doublets = markedIn[code];
    const elsewhere = (marked.length - doublets) / (groups.codes.length - cells.length);
    const isRich =
      doublets >= RICH.doublets && doublets / cells.length >= Math.max(RICH.share, RICH.times * elsewhere);
    return isRich ? { name: groups.levels[code], cells, doublets } : [];
  });
}

/** For a notice or a report. Empty if no group is rich. */
export function doubletWarning(project: Project, column: string): string {
  const groups = doubletRichGroups(project, column).map(
    ({ name, cells, doublets }) => `${name} (${doublets} of ${cells.length} cells)`,
  );
  return groups.length === 0
    ? ""
    : `Rich in predicted doublets, and probably no cell type, in "${column}": ${groups.join(", ")}.`;
}
