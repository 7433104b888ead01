import type { Rating } from "#analysis/metrics/rating.ts";
import { quoteList } from "#compute/errors.ts";
import { defaultMethod } from "#methods/registry.ts";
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

/** About how much a total moves with the seed: runs that lie closer cannot be told apart. */
const MARGIN = 0.01;
/** With no batch effect about 0.95 of each batch's cells pass kBET. */
const ALREADY_MIXED = 0.7;

const isRated = (row: BoardRow): row is RatedRow => row.scores.rating !== undefined;
const totalOf = (row: RatedRow) => row.scores.rating.total;
const figure = (value: number) => value.toFixed(2);

/** The best of the uncorrected rows, of rows that are sorted best first. */
export function baselineRow(rows: readonly BoardRow[]): RatedRow | undefined {
  return rows.filter(isRated).find(({ method }) => method === "uncorrected");
}

/** Lower is simpler: the default method, then any other, with as few parameters changed as may be. */
function complexity({ method, changed }: BoardRow): number {
  return changed
    ? 2 * Object.keys(changed).length + (method === defaultMethod.id ? 0 : 1)
    : Number.POSITIVE_INFINITY;
}

function whyNothingIsShared({ scores: { rating, estimated } }: RatedRow): string | undefined {
  if (!rating.parts || rating.parts.mixing !== undefined || rating.parts.transfer !== undefined)
    return undefined;
  return estimated
    ? `${rating.apart ?? "No provisional cell type is in two batches."} Leaving them uncorrected does no harm. If they do hold the same cell types, label those and compare again.`
    : "No label occurs in two batches, so mixing cannot be scored, and a correction could only merge different types. If the batches name the same types differently, unify the names or compare without labels.";
}

/** @param corrections - Best first. */
function choose(corrections: readonly RatedRow[], baseline: RatedRow): { row: RatedRow; reason: string } {
  const unshared = whyNothingIsShared(baseline);
  if (unshared) return { row: baseline, reason: unshared };
  const [best] = corrections;
  if (!best)
    return {
      row: baseline,
      reason: "There is no unsupervised correction to set against the uncorrected data.",
    };

  const before = baseline.scores.rating;
  const total = best.scores.estimated ? "estimated total" : "total";
  const gain = totalOf(best) - before.total;
  const isMixed = (before.leastMixed ?? 0) >= ALREADY_MIXED;
  // With nothing to correct, only a clearly better picture of the same cells is worth the risk.
  if (isMixed && gain < 2 * MARGIN) {
    const reason = `No correction is needed: the batches already mix. Within the cell types that they share, at least ${Math.floor(100 * (before.leastMixed ?? 0))}% of each batch's cells have well-mixed neighbours.`;
    return { row: baseline, reason };
  }
  if (gain < MARGIN) {
    const reason = `No correction is best: the uncorrected data has ${best.scores.estimated ? "an" : "a"} ${total} of ${figure(before.total)}, and the best correction, ${best.name}, ${gain < 0 ? "falls to" : "is too close to tell apart at"} ${figure(totalOf(best))}.`;
    return { row: baseline, reason };
  }
  const row = corrections
    .filter(
      (other) => totalOf(best) - totalOf(other) < MARGIN && (best.overCorrection || !other.overCorrection),
    )
    .reduce((simplest, other) => (complexity(other) < complexity(simplest) ? other : simplest));
  const after = row.scores.rating;
  const change = (side: "bio" | "batch") => {
    const [from, to] = [figure(before[side]), figure(after[side])];
    return from === to ? `stays at ${to}` : `goes from ${from} to ${to}`;
  };
  const standing =
    row === best
      ? `${row.name} has the highest ${total},`
      : `${row.name} is too close to ${best.name} to tell apart, and is the simpler run. Its ${total} is`;
  const aside = isMixed
    ? " The batches already mix, so the gain is a sharper picture of the cells, not a removed batch effect."
    : "";
  return {
    row,
    reason: `${standing} ${figure(after.total)} against ${figure(before.total)} without correction. Batch mixing ${change("batch")}, and conserved biology ${change("bio")}.${aside}`,
  };
}

function whyEstimated({ scores: { labelColumn } }: RatedRow): string {
  const cause =
    labelColumn === undefined
      ? "Without labels,"
      : `Mixing cannot be scored on "${labelColumn}", as fewer than two batches have labels. So`;
  return `${cause} the totals are estimates from provisional cell types, found by clustering each batch alone. Check marker genes before you rely on them.`;
}

/** Picks among rows that are sorted best first. A supervised run is not picked on the labels that shaped it. */
export function recommend(rows: readonly BoardRow[], design: Design): Recommendation | undefined {
  const baseline = baselineRow(rows);
  if (!baseline) return undefined;
  const corrections = rows.filter(isRated).filter(({ method }) => method !== "uncorrected");
  const eligible = corrections.filter(({ supervised, scores }) => !supervised || scores.estimated);
  const { row, reason } = choose(eligible, baseline);
  const corrects = row !== baseline;
  const { total, parts, apart } = row.scores.rating;
  const passedOver = corrections.filter((other) => !eligible.includes(other) && totalOf(other) > total);
  const harmful = corrections.filter((other) => other.overCorrection).map(({ name }) => name);
  const warnings = [
    row.scores.estimated && whyEstimated(row),
    !parts &&
      "These scores are under the rating of an earlier release, which favoured tight clusters. Compare again to rate the runs anew.",
    apart &&
      (corrects
        ? `${apart} A run that merges them is rated down.`
        : "The batches may share no cell type. Check marker genes in each batch before you merge them."),
    row.overCorrection && `${row.name} may over-correct. ${row.overCorrection}`,
    !corrects && harmful.length > 0 && `These runs over-correct, merging cell types: ${quoteList(harmful)}.`,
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
      .filter((other) => other !== row && Math.abs(total - totalOf(other)) < MARGIN)
      .map(({ name }) => name),
    warnings: warnings.filter((warning) => typeof warning === "string"),
  };
}
