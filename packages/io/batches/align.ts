// Tells of batches that differ in kind and, if asked, makes them alike.
import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere, positionsOf } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { withRemedies } from "#compute/remedies.ts";
import { blockStartsOf, type SparseMatrix } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { changeValues } from "#compute/wasm/blocks.ts";
import type { Dataset, ReadOptions } from "../dataset.ts";
import { placePools } from "../empty-droplets.ts";
import { keepGenes } from "../features.ts";
import { isValueRemark } from "../merge/values.ts";
import type { Repeat } from "./repeats.ts";
import { type BatchSurvey, detectedGenes, surveyBatches } from "./survey.ts";

const ALIGN = { option: "batches", value: "align" };
const CHOICE = { option: "batches", available: ["align", "as-read"] } as const;
/** Fewer shared genes are no basis for an analysis. */
const FEWEST_GENES = 10;
/** That are named. */
const MOST_REPEATS = 5;
/** How far from whole a multiple of the smallest value may be, after float32 and a logarithm. */
const TOLERANCE = 0.01;

/**
 * A normalised cell's values are multiples of what one count became, so the counts come back exactly where the
 * base (e, 2 or 10) is right. Otherwise the logarithm is taken to be natural, and the values stay normalised.
 */
function undoLogarithm(values: Float32Array): void {
  const smallest = values.reduce((least, value) => Math.min(least, value), Number.POSITIVE_INFINITY);
  for (const scale of [1, Math.LN2, Math.LN10]) {
    const unit = Math.expm1(smallest * scale);
    const counts = values.map((value) => Math.expm1(value * scale) / unit);
    if (counts.some((count) => count < 100 && Math.abs(count - Math.round(count)) > TOLERANCE)) continue;
    values.set(counts.map(Math.round));
    return;
  }
  values.set(values.map(Math.expm1));
}

function withoutLogarithms(matrix: SparseMatrix, batch: Factor, logged: readonly number[]): SparseMatrix {
  return changeValues(matrix, ({ rows, offsets, values }, firstRow) => {
    for (let row = 0; row < rows; row++) {
      const own = values.subarray(offsets[row], offsets[row + 1]);
      if (logged.includes(batch.codes[firstRow + row]) && !own.every(Number.isInteger)) undoLogarithm(own);
    }
  });
}

function nameBatches({ levels }: Factor, codes: readonly number[]): string {
  const names = codes.map((code) => levels[code]);
  return `${names.length > 1 ? "batches" : "batch"} ${quoteList(names, 5)}`;
}

const withNotice = (dataset: Dataset, notice: string): Dataset => ({
  ...dataset,
  notices: [...dataset.notices, notice],
});

function settleValues(
  dataset: Dataset,
  batch: Factor,
  { logged, counted }: BatchSurvey,
  asked: ReadOptions["batches"],
): Dataset {
  const found =
    batch.levels.length > 1
      ? `${dataset.name} has log values in ${nameBatches(batch, logged)}, but counts in ${nameBatches(batch, counted)}.`
      : `${dataset.name} has log values in some cells, but counts in others.`;
  const harm = "The difference would pass for a batch effect, and one part would be normalised wrongly.";
  if (!asked) {
    throw new InputError({
      code: "mixed-values",
      message: `${found} ${harm}`,
      hint: "Use a matrix with counts for every batch, or have the logarithms undone.",
      remedies: [ALIGN],
      choice: CHOICE,
    });
  }
  if (asked === "as-read")
    return withNotice(dataset, withRemedies(`${found} ${harm} The logarithms can be undone.`, [ALIGN]));
  return {
    ...dataset,
    matrix: withoutLogarithms(dataset.matrix, batch, logged),
    valueKind: "counts",
    input: dataset.input && { ...dataset.input, analysed: undefined },
    choices: dataset.choices.filter(({ option }) => option !== "values"),
    // What was guessed of the values no longer holds.
    notices: [
      ...dataset.notices.filter((notice) => !isValueRemark(notice)),
      `${found} The logarithms were undone.`,
    ],
  };
}

async function settleGenes(
  dataset: Dataset,
  batch: Factor,
  lacking: readonly number[],
  asked: ReadOptions["batches"],
  monitor: Monitor,
): Promise<Dataset> {
  const { matrix, openLayer } = dataset;
  const detected = await detectedGenes(matrix, batch, lacking, monitor);
  const shared = indicesWhere(matrix.cols, (gene) => detected.every((seen) => seen[gene] === 1));
  const where =
    lacking.length > 1 ? `one or more of the ${nameBatches(batch, lacking)}` : nameBatches(batch, lacking);
  const found = `${formatCount(matrix.cols - shared.length)} of ${formatCount(matrix.cols)} genes have no count in ${where}, as when samples with different lists of genes are joined.`;
  const harm = "They would pass for markers and keep the batches apart.";
  const rest = `the ${formatCount(shared.length)} shared genes`;
  if (shared.length < FEWEST_GENES)
    return withNotice(
      dataset,
      `${found} ${harm} Open the samples as separate files, so that their genes are matched.`,
    );
  if (asked !== "align")
    return withNotice(dataset, withRemedies(`${found} ${harm} Analyse only ${rest}.`, [ALIGN]));
  return {
    ...withNotice(keepGenes(dataset, shared, true), `${found} Only ${rest} are analysed.`),
    pooled: placePools([dataset], shared.length, [positionsOf(shared, matrix.cols)]),
    openLayer:
      openLayer &&
      (async (name, monitor) => {
        const layer = await openLayer(name, monitor);
        return { ...layer, matrix: selectColumns(layer.matrix, shared) };
      }),
  };
}

function describeRepeat({ name }: Dataset, batch: Factor, { batch: code, original, cells }: Repeat): string {
  const where = batch.levels.length > 1 ? ` of ${nameBatches(batch, [code])}` : "";
  const others = code === original ? "others beside them" : `cells of ${nameBatches(batch, [original])}`;
  return `In ${name}, at least ${formatCount(cells)} cells${where} have the same values as ${others}. A sample was probably included twice, which makes its cells count twice: remove the copy.`;
}

/**
 * Log values beside counts are refused until `batches` or `values` says what to do. Missing genes and repeated samples
 * get a notice.
 */
export async function alignBatches(
  dataset: Dataset,
  batch: Factor,
  { batches, values, genes }: ReadOptions,
  monitor: Monitor,
): Promise<Dataset> {
  if (dataset.valueKind === "scaled") return dataset;
  const fileStarts = blockStartsOf(dataset.samples.map(({ cells }) => cells));
  const survey = await surveyBatches(dataset.matrix, batch, monitor, fileStarts);
  const repeats = survey.repeats
    .slice(0, MOST_REPEATS)
    .map((repeat) => describeRepeat(dataset, batch, repeat));
  const warned = repeats.reduce(withNotice, dataset);
  let settled = warned;
  if (survey.logged.length > 0 && survey.counted.length > 0)
    settled = settleValues(settled, batch, survey, batches ?? (values && "as-read"));
  const isUnion = genes === "union" && dataset.samples.length > 1;
  if (survey.lackingGenes.length > 0 && !isUnion)
    settled = await settleGenes(settled, batch, survey.lackingGenes, batches, monitor);
  if (settled === warned) return warned;
  return { ...settled, choices: [...settled.choices, { ...CHOICE, chosen: batches ?? "as-read" }] };
}
