import { InputError, quoteList } from "#compute/errors.ts";
import { byAppearance, byName, type Factor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { matchesFigure, mergeTreeFigure } from "../matching/figures.ts";
import {
  estimateGeneSpaceSeconds,
  type GeneSpaceOptions,
  openGeneSpace,
  TRIAL_IN_COMPONENTS,
} from "../matching/gene-space.ts";
import { describeMerge, groupsOfBatches } from "../matching/groups.ts";
import { joinLinks, noticeSmallBatches } from "../matching/pairs.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { labelCountsFigure, labellingFigures } from "./figures.ts";
import { batchOrder, findClusters, type Labelling, labelClusters, labelsOfCells } from "./labelling.ts";
import { type SmnnParameters, smnnParameters } from "./parameters.ts";
import { sharedStrata, strataOf } from "./strata.ts";

export function geneSpaceOptions(parameters: SmnnParameters): GeneSpaceOptions {
  return { ...parameters, svdDim: 0, strict: true, output: "all, judging" };
}

async function findLabels(
  input: MethodInput,
  parameters: SmnnParameters,
  job: Job,
): Promise<{ labels?: Factor; labelling?: Labelling }> {
  if (parameters.labels !== undefined) {
    if (parameters.markers || parameters.clusterLabels)
      job.notice("As labels is set, no cluster was labelled.");
    return parameters.labels === "none" ? {} : { labels: byAppearance(input.factor(parameters.labels)) };
  }
  const labelling = await labelClusters(input, await findClusters(input, parameters, job), parameters, job);
  const contested = labelling.clusters.filter(({ contested, label, found }) => contested && label === found);
  if (contested.length > 0) {
    const places = quoteList(contested.map(({ batch, cluster }) => `${batch}: ${cluster}`));
    job.notice(`Markers of several types are on in these clusters, so review their labels: ${places}.`);
  }
  return { labels: labelsOfCells(labelling), labelling };
}

function noPairs(reference: string, moving: string, { markers }: SmnnParameters): InputError {
  return new InputError({
    code: "no-pairs",
    message: `Batch "${moving}" shares no label with the reference batch "${reference}", so it has no pairs.`,
    hint: `${markers ? "Lower minPerc or add markers, put" : "Put"} the most complete batch first in order, or set correctOthers.`,
  });
}

async function run(input: MethodInput, parameters: SmnnParameters, job: Job): Promise<MethodResult> {
  const batch = byName(input.batch);
  const names = batch.levels;
  const [first, ...rest] = batchOrder(parameters, names);
  const batches = groupsOfBatches(batch);
  const sizes = batches.map(({ cells }) => cells.length);
  noticeSmallBatches(names, sizes, parameters.k, job);

  const { labels, labelling } = await findLabels(input, parameters, job);
  const strata = labels && strataOf(labels, parameters);
  const named = (code: number) => ({ name: names[code], cells: batches[code].cells });
  const searches = rest.map((code) => {
    const shared = strata ? sharedStrata(strata, named(first), named(code), parameters.k, job) : [];
    if (!strata || shared.length > 0) return shared;
    if (parameters.labels || parameters.markers || parameters.clusterLabels) {
      throw noPairs(names[first], names[code], parameters);
    }
    job.notice(
      `No cluster of "${names[code]}" resembles one of "${names[first]}", so it was paired without labels.`,
    );
    return shared;
  });

  const { searchGenes, integrate } = await openGeneSpace(input, geneSpaceOptions(parameters), job);
  const { merges, ...result } = await integrate(async ({ merge }) => {
    let left = batches[first];
    for (const [step, code] of rest.entries())
      left = await merge(left, batches[code], searches[step].length > 0 ? searches[step] : undefined);
  });
  const links = joinLinks(merges.map(({ pairs }) => pairs));
  return {
    ...result,
    links,
    figures: [
      matchesFigure(links, batch, "Pairs"),
      mergeTreeFigure(merges, names),
      ...(strata && strata.levels.length > 0 ? [labelCountsFigure(strata, batch)] : []),
      ...(labelling ? labellingFigures(labelling) : []),
    ],
    derived: {
      order: [first, ...rest].map((code) => names[code]),
      ...(strata && { matchedLabels: strata.levels.slice(0, parameters.correctOthers ? -1 : undefined) }),
    },
    outputs: {
      searchGenes,
      merges: merges.map((merge) => describeMerge(merge, names)),
      ...(labels && { labels: labels.codes, labelNames: [...labels.levels] }),
      ...(labelling && {
        markers: labelling.markers,
        clusters: labelling.clusters.map((cluster) => ({ ...cluster })),
        clusterOfCell: labelling.clusterOfCell,
      }),
    },
    supervised: labels !== undefined && labelling === undefined,
  };
}

export const smnn = defineMethod({
  id: "smnn",
  title: "SMNN",
  summary:
    "MNN correction that pairs only cells of one type. Types come from your marker genes or labels, or from clusters that look alike across batches. Suits batches whose cell types differ in share.",
  citation: { text: "Yang et al. 2021, Briefings in Bioinformatics 22:bbaa097", doi: "10.1093/bib/bbaa097" },
  parameters: smnnParameters,
  needs: { values: "any", minBatches: 2 },
  trialIfLarge: TRIAL_IN_COMPONENTS,
  estimateSeconds: (size) => estimateGeneSpaceSeconds(size) + 6e-5 * size.cells,
  panel: { kind: "cell-types", parameters: ["labels", "markers", "markerLabels", "clusterLabels"] },
  run,
});
