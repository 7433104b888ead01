import type { Rating } from "#analysis/metrics/rating.ts";
import { quoteList } from "#compute/errors.ts";
import type { Design } from "../advise/design.ts";
import type { BoardRow } from "./board-row.ts";

export interface Recommendation {
  /** The run's name. */
  readonly run: string;
  /** False if the advice is to leave the batches uncorrected. */
  readonly corrects: boolean;
  readonly reason: string;
  /** Runs whose totals are too near to tell from this one's. */
  readonly close: readonly string[];
  readonly warnings: readonly string[];
}

type RatedRow = BoardRow & { readonly scores: { readonly rating: Rating } };

/** About how much a total moves with the seed of k-means: a smaller gain is no gain. */
const MARGIN = 0.01;
/** With no batch effect about 0.95 of each batch's cells pass kBET. */
const ALREADY_MIXED = 0.7;
const BIOLOGY_LOST = 0.05;
const PURITY_LOST = 0.25;

const isRated = (row: BoardRow): row is RatedRow => row.scores.rating !== undefined;
const figure = (value: number) => value.toFixed(2);

/** The best of the uncorrected rows, of rows that are sorted best first. */
export function baselineRow(rows: readonly BoardRow[]): RatedRow | undefined {
  return rows.filter(isRated).find(({ method }) => method === "uncorrected");
}

/** Says what a run has merged or blurred that the uncorrected data kept apart. */
export function overCorrection(row: BoardRow, baseline: RatedRow): string | undefined {
  if (!isRated(row) || row.method === "uncorrected") return undefined;
  const [after, before] = [row.scores.rating, baseline.scores.rating];
  const shareBefore = new Map(before.purity.map(({ label, share }) => [label, share]));
  const merged = after.purity.filter(
    ({ label, share }) => (shareBefore.get(label) ?? 0) - share > PURITY_LOST,
  );
  if (merged.length > 0) {
    const cells = merged.reduce((sum, { cells }) => sum + cells, 0);
    const what = row.scores.estimated
      ? `${merged.length} of ${after.purity.length} provisional cell types (${cells} cells)`
      : quoteList(
          merged.map(({ label }) => label),
          5,
        );
    return `It blends ${what} with cells that lay apart before correction.`;
  }
  if (before.bio - after.bio <= BIOLOGY_LOST) return undefined;
  return `It separates the cell types less well than no correction does (biology ${figure(after.bio)} against ${figure(before.bio)}).`;
}

function choose(best: RatedRow, baseline: RatedRow): { row: RatedRow; reason: string } {
  const [after, before] = [best.scores.rating, baseline.scores.rating];
  const total = best.scores.estimated ? "estimated total" : "total";
  if ((before.leastMixed ?? 0) >= ALREADY_MIXED) {
    const reason = `No correction is needed: the batches already mix. Within the cell types that they share, at least ${Math.floor(100 * (before.leastMixed ?? 0))}% of each batch's cells have well-mixed neighbours.`;
    return { row: baseline, reason };
  }
  if (after.total < before.total + MARGIN) {
    const reason = `No correction is best: the uncorrected data has ${best.scores.estimated ? "an" : "a"} ${total} of ${figure(before.total)}, and the best correction, ${best.name}, ${after.total < before.total ? "falls to" : "gains next to nothing at"} ${figure(after.total)}.`;
    return { row: baseline, reason };
  }
  const change = (side: "bio" | "batch") => {
    const [from, to] = [figure(before[side]), figure(after[side])];
    return from === to ? `stays at ${to}` : `goes from ${from} to ${to}`;
  };
  const reason = `${best.name} has the highest ${total}, ${figure(after.total)} against ${figure(before.total)} without correction. Batch mixing ${change("batch")}, and conserved biology ${change("bio")}.`;
  return { row: best, reason };
}

/** Picks among rows that are sorted best first. A supervised run is not picked on the labels that shaped it. */
export function recommend(rows: readonly BoardRow[], design: Design): Recommendation | undefined {
  const baseline = baselineRow(rows);
  const corrections = rows.filter(isRated).filter(({ method }) => method !== "uncorrected");
  const eligible = corrections.filter(({ supervised, scores }) => !supervised || scores.estimated);
  if (!baseline) return undefined;
  const { row, reason } =
    eligible.length > 0
      ? choose(eligible[0], baseline)
      : { row: baseline, reason: "There is no unsupervised correction to set against the uncorrected data." };
  const corrects = row !== baseline;
  const { total } = row.scores.rating;
  const passedOver = corrections.filter(
    (other) => !eligible.includes(other) && other.scores.rating.total > total,
  );
  const harmful = corrections.filter((other) => other.overCorrection).map(({ name }) => name);
  const warnings = [
    row.scores.estimated &&
      "Without labels, the totals are estimates from provisional cell types, found by clustering each batch alone. Check marker genes before you rely on them.",
    row.overCorrection && `${row.name} may over-correct. ${row.overCorrection}`,
    !corrects &&
      harmful.length > 0 &&
      `These runs over-correct, merging or blurring cell types: ${quoteList(harmful)}.`,
    corrects && design.condition?.warning,
    ...(design.covariates ?? []).map(({ warning }) => corrects && warning),
    passedOver.length > 0 &&
      `Passed over, because they were given the labels that they are scored on: ${quoteList(passedOver.map(({ name }) => name))}.`,
  ];
  return {
    run: row.name,
    corrects,
    reason,
    close: eligible
      .filter((other) => corrects && other !== row && total - other.scores.rating.total < 2 * MARGIN)
      .map(({ name }) => name),
    warnings: warnings.filter((warning) => typeof warning === "string"),
  };
}
