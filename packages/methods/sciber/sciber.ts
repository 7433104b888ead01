import { componentsThatFit, operatorPca } from "#analysis/preprocess/pca.ts";
import { plusLowRank, sparseOperator } from "#compute/algebra/operator.ts";
import { InputError } from "#compute/errors.ts";
import type { Job, Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { referenceBatch } from "../common/batches.ts";
import { factoredExpression } from "../common/corrected.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { clusterBatches } from "./clusters.ts";
import { matchesFigure, overlapFigure } from "./figures.ts";
import { profileClusters } from "./markers.ts";
import { type Matching, type MatchRule, matchClusters } from "./matches.ts";
import { type SciberParameters, sciberParameters } from "./parameters.ts";
import { type Batch, prepareBatches } from "./prepare.ts";
import { type ProfiledBatch, type Projection, projectQueries, type QueryBatch } from "./projection.ts";
import { clusterCount, markerCount, matchRules } from "./settings.ts";

function checkMatches(name: string, { matches, logP }: Matching, monitor: Monitor): void {
  if (matches.length === 0) {
    const best = Math.exp(logP.data.reduce((least, value) => Math.min(least, value)));
    throw new InputError({
      code: "no-matches",
      message: `No cluster of batch "${name}" resembles the reference: the smallest p-value is ${best.toPrecision(2)}.`,
      hint: "Raise alpha, choose another reference, or leave that batch out.",
    });
  }
  const doubtful = matches.filter(({ belowChance }) => belowChance).length;
  if (doubtful === 0) return;
  monitor.notice(
    `In batch "${name}", ${doubtful} of the ${matches.length} matched pairs share fewer markers than chance would give, and may join opposite cell types. Lower omega or alpha.`,
  );
}

/** Steps 2 to 5, from given clusters. `rules` has one entry per query batch. */
export async function matchBatches(
  batches: readonly Batch[],
  clusters: readonly Int32Array[],
  { referenceCode, h, rules }: { referenceCode: number; h: number; rules: readonly MatchRule[] },
  job: Job,
): Promise<{ reference: ProfiledBatch; queries: QueryBatch[] }> {
  const profiled: ProfiledBatch[] = [];
  for (const [code, batch] of batches.entries())
    profiled.push({ ...batch, ...(await profileClusters(batch.values, clusters[code], h, job)) });
  const [reference] = profiled.splice(referenceCode, 1);
  const queries = profiled.map((query, index) => {
    const matching = matchClusters(reference.markers, query.markers, {
      h,
      genes: query.values.cols,
      rule: rules[index],
    });
    checkMatches(query.name, matching, job);
    return { ...query, ...matching };
  });
  return { reference, queries };
}

async function embed({ base, scores, loadings }: Projection, nPcs: number, job: Job): Promise<Matrix> {
  const { backend } = job;
  const count = componentsThatFit(nPcs, base.rows, base.cols, job);
  using heldBase = backend.holdSparse(base);
  using heldScores = backend.hold(scores);
  using heldLoadings = backend.hold(loadings);
  const corrected = plusLowRank(backend, sparseOperator(backend, heldBase), heldScores, heldLoadings);
  return (await operatorPca(corrected, count, job)).scores;
}

async function run(input: MethodInput, parameters: SciberParameters, job: Job): Promise<MethodResult> {
  const referenceCode = referenceBatch(input.batch, parameters.reference);
  const queryNames = input.batch.levels.filter((_, code) => code !== referenceCode);
  const rules = matchRules(parameters, queryNames);
  const { genes, batches } = await prepareBatches(input, parameters, job);
  const k = clusterCount(parameters.k, batches, referenceCode, job);
  const h = markerCount(parameters.nMarkers, genes.length, job);

  const clusters = await clusterBatches(batches, { k, maxExactCells: parameters.maxExactCells }, job);
  const { reference, queries } = await matchBatches(batches, clusters, { referenceCode, h, rules }, job);
  const projection = await projectQueries(reference, queries, job);

  const batchClusters = new Int32Array(input.matrix.rows);
  for (const [code, { cells }] of batches.entries()) {
    for (const [row, cell] of cells.entries()) batchClusters[cell] = clusters[code][row];
  }
  const pValues = new Float64Array(queries.length * k * k);
  for (const [index, { logP }] of queries.entries()) pValues.set(logP.data.map(Math.exp), index * k * k);
  const geneName = (position: number) => input.geneNames[genes[position]];
  return {
    embedding: await embed(projection, input.preprocessor.parameters.nPcs, job),
    corrected: factoredExpression(genes, projection, job.backend),
    figures: [matchesFigure(queries, geneName), ...queries.map((query) => overlapFigure(reference, query))],
    derived: { reference: reference.name, k, ...(h !== parameters.nMarkers && { nMarkers: h }) },
    outputs: {
      batchClusters,
      queryBatches: queryNames,
      pValues,
      pairs: queries.flatMap(({ name, matches }) =>
        matches.map((match) => ({
          batch: name,
          queryCluster: match.query,
          referenceCluster: match.reference,
          p: Math.exp(match.logP),
          sharedMarkers: Array.from(match.shared, geneName),
          belowChance: match.belowChance,
        })),
      ),
    },
  };
}

export const sciber = defineMethod({
  id: "sciber",
  title: "SCIBER",
  summary:
    "Matches clusters across batches by their marker genes, and rewrites every cell in terms of one reference batch, which stays untouched. Quick and easy to inspect; it suits a reference that holds every cell type.",
  citation: { text: "Gan and Li 2023, Bioinformatics 39:btac819", doi: "10.1093/bioinformatics/btac819" },
  parameters: sciberParameters,
  needs: { values: "any", minBatches: 2 },
  estimateSeconds: ({ cells, genes }) => 0.3 + cells * (3e-5 + 4e-9 * genes),
  run,
});
