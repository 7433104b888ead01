import { quoteList } from "#compute/errors.ts";
import { byName, cellsByLevel } from "#compute/factor.ts";
import { joinIndices } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { toDense } from "#compute/sparse.ts";
import {
  deferredExpression,
  denseExpression,
  MAX_DENSE_VALUES,
  shiftedExpression,
} from "../common/corrected.ts";
import { connectedSets } from "../matching/connected-sets.ts";
import { matchesFigure, mergeTreeFigure } from "../matching/figures.ts";
import { describeMerge } from "../matching/groups.ts";
import { joinLinks, noticeSmallBatches } from "../matching/pairs.ts";
import { type CorrectedExpression, defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { applyMoves, assemble, type Round } from "./assemble.ts";
import { type Expression, existingComponents, findComponents, prepareExpression } from "./components.ts";
import { alignmentFigure, shiftedGenesFigure } from "./figures.ts";
import { interpretAlignments } from "./interpret.ts";
import { presetValues, type ScanoramaParameters, scanoramaParameters } from "./parameters.ts";
import { followSketches, sketchBatches } from "./sketch.ts";

const DRAWS_PER_GENE = 30;

export interface Integration {
  embedding: Matrix;
  /** The first round, whose matches are those of the uncorrected cells. */
  round: Round;
  sketches?: Int32Array[];
}

/** Steps 4 to 6 on any components, such as an existing PCA, through a sketch if one is asked for. */
async function integrateComponents(
  components: Matrix,
  batches: readonly Int32Array[],
  parameters: ScanoramaParameters,
  job: Job,
): Promise<Integration> {
  const sketches =
    parameters.sketch || parameters.geosketch
      ? await sketchBatches(components, batches, parameters, job)
      : undefined;
  const { embedding, rounds } = await assemble(components, sketches ?? batches, parameters, job);
  if (!sketches || rounds[0].moves.length === 0) return { embedding, round: rounds[0], sketches };
  const followed = await followSketches(components, embedding, batches, sketches, parameters, job);
  return { embedding: followed, round: rounds[0], sketches };
}

/** Repeats the moves on expression or, where that would be too large, carries the embedding's moves over to it. */
export function correctExpression(
  { genes, unit }: Expression,
  { scores, loadings }: { scores: Matrix; loadings: Matrix },
  { embedding, round }: Integration,
  batches: readonly Int32Array[],
  parameters: ScanoramaParameters,
  job: Job,
): CorrectedExpression {
  if (unit.rows * unit.cols > MAX_DENSE_VALUES) {
    job.notice(
      `Corrected expression follows the cells' moves in the ${scores.cols} components: ${unit.rows} cells × ${unit.cols} genes are too many to move gene by gene. A small hvg avoids this.`,
    );
    return shiftedExpression(genes, { base: unit, loadings, before: scores, after: embedding }, job.backend);
  }
  return deferredExpression(genes, job, async (later) => {
    const values = toDense(unit);
    await applyMoves(values, batches, round.moves, parameters, later);
    return denseExpression(genes, values);
  });
}

function noticeUnaligned(panoramas: readonly string[][], alpha: number, job: Job): void {
  const alone = panoramas.filter(({ length }) => length === 1).flat();
  if (alone.length === panoramas.length) {
    const reason =
      alone.length === 1 ? "there is one batch" : `no two of ${quoteList(alone)} score above alpha ${alpha}`;
    job.notice(`Nothing was aligned, as ${reason}. The result is the uncorrected PCA.`);
  } else if (alone.length > 0) {
    job.notice(
      `Left where they were, as they score above alpha ${alpha} with no other batch: ${quoteList(alone)}.`,
    );
  }
}

async function run(input: MethodInput, given: ScanoramaParameters, job: Job): Promise<MethodResult> {
  const preset = presetValues(given);
  const parameters = { ...given, ...preset };
  const batch = byName(input.batch);
  const names = batch.levels;
  const batches = cellsByLevel(batch);
  const sizes = batches.map(({ length }) => length);
  noticeSmallBatches(names, sizes, parameters.knn, job);

  const expression = await prepareExpression(input, parameters, job);
  const components = parameters.existingPcs
    ? await existingComponents(input, job)
    : await findComponents(expression.unit, parameters.dimred, job);
  const integration = await integrateComponents(components.scores, batches, parameters, job);
  const { embedding, round, sketches } = integration;
  const nameAll = (codes: readonly number[]) => codes.map((code) => names[code]);
  const panoramas = connectedSets(round.alignments, names.length).map(nameAll);
  noticeUnaligned(panoramas, parameters.alpha, job);

  const derived = { ...preset, ...(embedding.cols !== parameters.dimred && { dimred: embedding.cols }) };
  const links = joinLinks(round.pairs.flat());
  const result = {
    embedding,
    corrected:
      parameters.mode === "correct"
        ? correctExpression(expression, components, integration, batches, parameters, job)
        : undefined,
    links,
    figures: [
      matchesFigure(links, batch, "Matches"),
      mergeTreeFigure(round.moves, names),
      alignmentFigure(round, names),
    ],
    derived,
    outputs: {
      batches: [...names],
      genes: expression.genes,
      alignmentScores: round.scores,
      alignments: round.alignments.map(nameAll),
      panoramas,
      merges: round.moves.map((move) => describeMerge(move, names)),
      ...(sketches && { sketch: joinIndices(sketches) }),
    },
  };
  if (!parameters.interpret || round.alignments.length === 0) return result;

  const { nPermutations = DRAWS_PER_GENE * expression.genes.length } = parameters;
  const interpretation = await interpretAlignments(expression.values, batches, round, nPermutations, job);
  const geneNames = Array.from(expression.genes, (gene) => input.geneNames[gene]);
  return {
    ...result,
    figures: [...result.figures, shiftedGenesFigure(interpretation, round, names, geneNames)],
    derived: { ...derived, nPermutations },
    outputs: { ...result.outputs, ...interpretation },
  };
}

export const scanorama = defineMethod({
  id: "scanorama",
  title: "Scanorama",
  summary:
    "Stitches batches together like photographs into a panorama: the best-matched first, while unrelated ones are left alone. Suits many batches that only partly share their cell types.",
  citation: { text: "Hie et al. 2019, Nature Biotechnology 37:685", doi: "10.1038/s41587-019-0113-3" },
  parameters: scanoramaParameters,
  needs: { values: "any", minBatches: 1 },
  variants: [{ dimred: 50 }],
  estimateSeconds: ({ cells, genes }) => 0.2 + cells * (1.4e-4 + 1.5e-8 * genes),
  run,
});
