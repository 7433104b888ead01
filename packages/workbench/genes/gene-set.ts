// A gene set's score: its mean expression less that of control genes at similar levels
// (Tirosh et al. 2016, doi:10.1126/science.aad0501).
import { sumMatrix } from "#analysis/preprocess/sums.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { order, positionsOf } from "#compute/indices.ts";
import { checkpoint } from "#compute/job.ts";
import type { Random } from "#compute/random.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { Dataset } from "#io/dataset.ts";
import { freeName } from "#io/names.ts";
import { checkColumnName, editColumns } from "../annotate/history.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { findGene } from "./expression.ts";

const BINS = 25;
const CONTROLS_PER_GENE = 50;

/** The genes of a pasted list: symbols or ids in any case, between spaces, commas, semicolons or lines. */
export function readGeneList(dataset: Dataset, text: string): { genes: Int32Array; unknown: string[] } {
  const genes = new Set<number>();
  const unknown: string[] = [];
  for (const word of new Set(text.split(/[\s,;"']+/).filter(Boolean))) {
    try {
      genes.add(findGene(dataset, word));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      unknown.push(word);
    }
  }
  if (genes.size > 0) return { genes: Int32Array.from(genes), unknown };
  throw new InputError({
    code: "unknown-gene",
    message:
      unknown.length > 0 ? `The data has none of the genes ${quoteList(unknown)}.` : "No gene is given.",
    hint: `Give symbols or ids, such as ${quoteList(dataset.geneNames.slice(0, 2))}.`,
  });
}

/** Each gene's weight in the score. Every gene of the set is offset by its own controls. */
function weightsOf(totals: Float64Array, genes: Int32Array, random: Random): Float64Array {
  const ranked = order(totals);
  const ranks = positionsOf(ranked, ranked.length);
  const members = new Set(genes);
  const isControl = (gene: number) => !members.has(gene);
  const binSize = Math.ceil(ranked.length / BINS);
  const weights = new Float64Array(ranked.length);
  for (const gene of genes.toSorted()) {
    const start = ranks[gene] - (ranks[gene] % binSize);
    const alike = ranked.subarray(start, start + binSize).filter(isControl);
    const pool = alike.length > 0 ? alike : ranked.filter(isControl);
    const drawn = random.sample(pool.length, CONTROLS_PER_GENE);
    weights[gene] += 1 / genes.length;
    for (const at of drawn) weights[pool[at]] -= 1 / (genes.length * drawn.length);
  }
  return weights;
}

/** Scores every cell on uncorrected log values, and adds the scores as a column. Returns the column's name. */
export async function scoreGeneSet(
  project: Project,
  name: string,
  list: string,
  options: JobOptions = {},
): Promise<string> {
  checkColumnName(name);
  const { dataset } = project;
  const job = project.job(options);
  const { genes, unknown } = readGeneList(dataset, list);
  if (unknown.length > 0) job.notice(`Not in the data, and left out of the score: ${quoteList(unknown)}.`);
  const logValues = await project.preprocessor.logValues(job);
  const [all] = (await sumMatrix(logValues, undefined, job, "Choosing control genes")).groups;
  const weights = weightsOf(all.sum, genes, job.random.fork("controls"));
  const scores = new Float64Array(logValues.rows);
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(logValues)) {
    await checkpoint(job, "Scoring cells", firstRow / scores.length);
    for (let row = 0; row < rows; row++) {
      let score = 0;
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++)
        score += weights[columns[entry]] * values[entry];
      scores[firstRow + row] = score;
    }
  }
  const free = freeName(name, (candidate) => project.columns.has(candidate));
  const names = Array.from(genes, (gene) => dataset.geneNames[gene]).join(", ");
  const origin = `is the mean log expression of ${names}, less that of ${CONTROLS_PER_GENE} control genes for each, drawn from its own expression bin of ${BINS} (after Tirosh et al. 2016, Science 352:189)`;
  editColumns(project, `scoring ${free}`, [
    { name: free, column: { type: "number", values: scores }, origin },
  ]);
  return free;
}
