import { type CellCalls, callCells } from "#analysis/droplets/call-cells.ts";
import { type CallingParameters, callingParameters } from "#analysis/droplets/parameters.ts";
import { rankCurve } from "#analysis/droplets/rank-curve.ts";
import { countTotals, histogramOf, NEARLY_EMPTY } from "#compute/barcodes/totals.ts";
import { InputError } from "#compute/errors.ts";
import type { Job } from "#compute/job.ts";
import type { Project } from "../project/project.ts";
import type { Kind } from "../results/kind.ts";
import { type Capture, capturesOf } from "./captures.ts";
import type { SampleFindings } from "./record.ts";

/** Points of a drawn curve are this far apart in log₁₀ of the rank or of the total. */
const CURVE_STEP = 0.025;

/** The record keeps what is shown of it, and the removals what follows from it. */
const CALLS: Kind<CellCalls | undefined> = { id: "calls", noun: "cell calling" };

/** Nothing if the sample has no empty droplets to learn from. */
export async function callCapture(
  project: Project,
  { name, pooled }: Capture,
  given: CallingParameters,
  seed: number,
  job: Job,
): Promise<CellCalls | undefined> {
  const { callCells: _, ...parameters } = callingParameters.strip().parse(given);
  if (pooled.length > 0 && parameters.lower < NEARLY_EMPTY) {
    throw new InputError({
      code: "pooled-barcodes",
      message: `Cell calling: lower cannot be ${parameters.lower}, as the barcodes of "${name}" with up to ${NEARLY_EMPTY} counts are not held.`,
      hint: `Give ${NEARLY_EMPTY} or more, or read all barcodes.`,
      remedies: [{ option: "barcodes", value: "all" }],
    });
  }
  const { value } = await project.results.obtain(
    CALLS,
    { name, parameters, seed },
    job,
    async ({ unfiltered }, job) => {
      const capture = capturesOf(unfiltered).find((known) => known.name === name);
      const totals = capture && (await countTotals(capture.matrix, job));
      if (capture && totals) return callCells({ ...capture, totals }, parameters, job);
      throw new InputError({
        code: "needs-counts",
        message: `Cell calling needs whole counts, but "${name}" has fractions.`,
        hint: "Choose the matrix that holds the raw counts.",
        remedies: [{ option: "layer" }],
      });
    },
  );
  return value;
}

/** @param totals - Of the capture's rows, of which `cells` were called. */
export function drawnCurve(
  { pooled }: Capture,
  totals: Float64Array,
  cells: Int32Array,
): SampleFindings["curve"] {
  const histogram = histogramOf(
    totals,
    pooled.map((pool) => pool.histogram),
  );
  const curve = rankCurve(histogram, 0);
  const cellsAt = new Map<number, number>();
  for (const cell of cells) cellsAt.set(totals[cell], (cellsAt.get(totals[cell]) ?? 0) + 1);
  const drawn: Record<"ranks" | "totals" | "called", number[]> = { ranks: [], totals: [], called: [] };
  let [barcodes, called] = [0, 0];
  for (const [point, total] of curve.totals.entries()) {
    barcodes += histogram.barcodes[histogram.barcodes.length - 1 - point];
    called += cellsAt.get(total) ?? 0;
    const rank = curve.ranks[point];
    const distance = Math.log10(
      Math.max(rank / (drawn.ranks.at(-1) ?? 0), (drawn.totals.at(-1) ?? 0) / total),
    );
    if (distance < CURVE_STEP && point < curve.totals.length - 1) continue;
    drawn.ranks.push(rank);
    drawn.totals.push(total);
    drawn.called.push(Number((called / barcodes).toFixed(2)));
    [barcodes, called] = [0, 0];
  }
  return drawn;
}
