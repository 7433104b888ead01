import { type Expression, findMarkers } from "#analysis/markers/markers.ts";
import { InputError } from "#compute/errors.ts";
import { cellsByLevel, type Factor, factorOfCodes } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { columnOf, takeRows } from "#compute/matrix.ts";
import { cellsByClusterAndBatch } from "../nmf/groups.ts";
import { topLoadings } from "../nmf/loadings.ts";
import { strongestFactors } from "./align.ts";
import type { Factorization, Loadings } from "./model.ts";
import type { LigerParameters } from "./parameters.ts";

/** The gene loading plot labels genes that are among a panel's top loadings and among the first of its markers. */
const TOP_LOADINGS = 30;
const TOP_MARKERS = 15;

export type BatchPair = readonly [number, number];

export interface FactorMarker {
  readonly factor: number;
  /** The row of the loadings. */
  readonly row: number;
  /** First batch less second, among the factor's cells. */
  readonly logFC: number;
  readonly pval: number;
  /** Whether the gene loading plot names it. */
  readonly labelled: boolean;
}

/** Each list goes by factor, then by falling loading. */
export type FactorMarkers = Readonly<Record<"first" | "shared" | "second", readonly FactorMarker[]>>;

/** For each factor, 100 · (1 − ‖W + V₁‖ / ‖W + V₂‖): positive where it is stronger in the second batch. */
export function factorSpecificity({ shared, specific }: Loadings, pair: BatchPair): Float64Array {
  const [first, second] = pair.map((code) => {
    const squares = new Float64Array(shared.cols);
    for (let at = 0; at < shared.data.length; at++) {
      squares[at % shared.cols] += (shared.data[at] + specific[code].data[at]) ** 2;
    }
    return squares;
  });
  return first.map((square, factor) => 100 * (1 - Math.sqrt(square / second[factor])));
}

/** The factors that the two batches share well enough to be compared. */
export function sharedFactors(specificity: Float64Array, threshold: number): Int32Array {
  return indicesWhere(specificity.length, (factor) => Math.abs(specificity[factor]) <= threshold);
}

export function noSharedFactor(
  specificity: Float64Array,
  threshold: number,
  names: readonly string[],
): InputError {
  const least = Math.min(...specificity.filter(Number.isFinite).map(Math.abs));
  return new InputError({
    code: "no-shared-factor",
    message: `No factor is shared by "${names[0]}" and "${names[1]}" to within ${threshold}%, so LIGER has no factor markers. The closest differs by ${least.toFixed(1)}%.`,
    hint: "Raise factorShareThreshold, or raise lambda.",
  });
}

function withLabels(
  markers: Omit<FactorMarker, "labelled">[],
  panel: Float32Array,
  byP: boolean,
): FactorMarker[] {
  const top = new Set(topLoadings(panel, TOP_LOADINGS));
  const leading = (byP ? markers.toSorted((a, b) => a.pval - b.pval) : markers).slice(0, TOP_MARKERS);
  return markers.map((marker) => ({ ...marker, labelled: top.has(marker.row) && leading.includes(marker) }));
}

/** Step 8: among the cells of each of the `factors`, the genes that tell two batches apart and those they share. */
export async function findFactorMarkers(
  input: Expression & { readonly batch: Factor },
  fit: Omit<Factorization, "objective"> & { readonly genes: Int32Array },
  pair: BatchPair,
  factors: Int32Array,
  {
    logFcThreshold,
    pThreshold,
    markerGenes,
  }: Pick<LigerParameters, "logFcThreshold" | "pThreshold" | "markerGenes">,
  job: Job,
): Promise<FactorMarkers> {
  const { batch } = input;
  const side = { levels: ["0", "1"], codes: batch.codes.map((code) => pair.indexOf(code)) };
  const labels = new Int32Array(batch.codes.length).fill(-1);
  for (const cells of cellsByLevel(side)) {
    const options = { center: true, useDims: factors };
    const strongest = strongestFactors(takeRows(fit.usage, cells), options, Number.NEGATIVE_INFINITY);
    for (const [row, cell] of cells.entries()) labels[cell] = strongest[row];
  }
  const testable = cellsByClusterAndBatch(labels, side).map((sides) =>
    sides.every((cells) => cells.length >= 2),
  );
  const lists: Record<keyof FactorMarkers, FactorMarker[]> = { first: [], shared: [], second: [] };
  if (!testable.includes(true)) return lists;

  const splitBy = factorOfCodes(labels.map((label) => (testable[label] ? label : -1)));
  const table = await findMarkers(input, { groupBy: side, splitBy, genes: fit.genes }, job);
  for (let group = 0; group < table.groups.length; group += 2) {
    const factor = Number(table.groups[group].split);
    const logFC = table.logFC.subarray(group * fit.genes.length);
    const pval = table.pval.subarray(group * fit.genes.length);
    const top = (scores: Float32Array) =>
      Array.from(topLoadings(scores, markerGenes), (row) => ({
        factor,
        row,
        logFC: logFC[row],
        pval: pval[row],
      }));
    const passing = (loading: number, row: number) =>
      Math.abs(logFC[row]) > logFcThreshold && pval[row] < pThreshold ? loading : 0;

    const shared = columnOf(fit.shared, factor);
    const [first, second] = pair.map((code) => columnOf(fit.specific[code], factor));
    const common = shared.map((loading, row) => loading + Math.min(first[row], second[row]));
    lists.first.push(...withLabels(top(first.map(passing)), first, true));
    lists.shared.push(...withLabels(top(common), shared, false));
    lists.second.push(...withLabels(top(second.map(passing)), second, true));
  }
  return lists;
}
