import { z } from "zod";
import { byName } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { resolveRestriction } from "../common/selection.ts";
import { matchesFigure, mergeTreeFigure } from "../matching/figures.ts";
import {
  estimateGeneSpaceSeconds,
  type GeneSpaceOptions,
  openGeneSpace,
  TRIAL_IN_COMPONENTS,
} from "../matching/gene-space.ts";
import { describeMerge, groupsOfBatches } from "../matching/groups.ts";
import { checkMergeOrder, mergeAll, treeOfMerges } from "../matching/merge-order.ts";
import { joinLinks, noticeSmallBatches } from "../matching/pairs.ts";
import { autoMerge, geneSpace, k, mergeOrder, propK, restrict } from "../matching/parameters.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";

const parameters = z.strictObject({
  k,
  sigma: z.number().positive().default(0.1).meta({
    title: "Smoothing width",
    description: "How far a pair's correction reaches, as a squared distance. Larger is more uniform.",
  }),
  autoMerge,
  mergeOrder,
  propK,
  svdDim: z.int().min(0).default(0).meta({
    title: "Protected directions",
    description: "The correction is kept out of this many leading directions of each side's paired cells.",
    advanced: true,
  }),
  ...geneSpace,
  correctAll: z.boolean().default(false).meta({
    title: "Correct all genes",
    description: "Return corrected expression for every gene, not only for the search genes.",
    advanced: true,
  }),
  restrict,
});

type MnnParameters = z.output<typeof parameters>;

export function geneSpaceOptions(given: MnnParameters): GeneSpaceOptions {
  return { ...given, kernel: "distance", strict: false, output: given.correctAll ? "all" : "search" };
}

async function run(input: MethodInput, given: MnnParameters, job: Job): Promise<MethodResult> {
  const batch = byName(input.batch);
  const names = batch.levels;
  checkMergeOrder(given, names);
  const batches = groupsOfBatches(batch, resolveRestriction(given.restrict, input));
  const sizes = batches.map(({ eligible }) => eligible.length);
  noticeSmallBatches(names, sizes, given.k, job);

  const { searchGenes, integrate } = await openGeneSpace(input, geneSpaceOptions(given), job);
  const { merges, ...result } = await integrate((merger) => mergeAll(batches, names, given, merger));
  const links = joinLinks(merges.map(({ pairs }) => pairs));
  return {
    ...result,
    links,
    figures: [matchesFigure(links, batch, "Pairs"), mergeTreeFigure(merges, names)],
    derived: { mergeOrder: treeOfMerges(merges, names) },
    outputs: { searchGenes, merges: merges.map((merge) => describeMerge(merge, names)) },
  };
}

export const mnn = defineMethod({
  id: "mnn",
  title: "MNN",
  summary:
    "The original mutual-nearest-neighbour correction, which moves cells gene by gene. Choose it for corrected expression to plot; for an embedding alone, fastMNN is quicker.",
  citation: { text: "Haghverdi et al. 2018, Nature Biotechnology 36:421", doi: "10.1038/nbt.4091" },
  parameters,
  needs: { values: "any", minBatches: 2 },
  trialIfLarge: TRIAL_IN_COMPONENTS,
  variants: [{ k: 10 }],
  estimateSeconds: estimateGeneSpaceSeconds,
  run,
});
