import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cellsByLevel, factorOfCodes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { toDense } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand, jaccard, largestAbsoluteError, relativeError } from "#testing/measures.ts";
import { methodInput } from "#testing/method-input.ts";
import {
  type Check,
  expectChecks,
  type Measured,
  openShared,
  readExpected,
  referenceCases,
} from "#testing/reference.ts";
import { sharedPath } from "#testing/shared.ts";
import { factoredExpression } from "../common/corrected.ts";
import { splitBatches } from "./clusters.ts";
import { designOf } from "./design.ts";
import { readExpression } from "./expression.ts";
import { holdCells } from "./held-cells.ts";
import { centralityInClusters, findReplicates, groupsOfCells, matchClusters } from "./replicates.ts";
import { correctionOf, findUnwantedFactors } from "./ruv.ts";
import { scmerge } from "./scmerge.ts";
import { centralSets } from "./sets.ts";

const stable = JSON.parse(readFileSync(sharedPath("data", "stable-genes.json"), "utf8"));
const cases = referenceCases("scmerge");

async function open(reference) {
  const job = await testJob();
  const dataset = await openShared(reference.data);
  const input = methodInput(dataset);
  const { symbols, ensembl } = stable[reference.data.includes("mesc") ? "mouse" : "human"];
  const parameters = scmerge.parameters.parse({ ...reference.params, controls: [...symbols, ...ensembl] });
  const expected = await readExpected(reference);
  const expression = await readExpression(input, parameters, job);
  const correctionError = async (corrected) => {
    const genes = expected.ints("genes");
    const before = toDense(await expression.logValues(genes)).data;
    const change = (values) => Float64Array.from(values, (value: number, at) => value - before[at]);
    return relativeError(
      change((await corrected.block(0, input.matrix.rows, genes)).data),
      change(expected.numbers("corrected")),
    );
  };
  return { job, dataset, input, parameters, expected, expression, correctionError };
}

/** Measures our array against the expected one in the way that the check names. */
function compare({ array, measure }: Check, ours, theirs: Float64Array): Measured {
  if (!ours) throw new Error(`Unknown array: ${array}`);
  if (measure.startsWith("Jaccard")) return { atLeast: jaccard(ours, theirs) };
  if (measure.startsWith("adjusted Rand")) return { atLeast: adjustedRand(ours, theirs) };
  if (measure.startsWith("over the group column: adjusted Rand"))
    return {
      atLeast: adjustedRand(
        ours,
        theirs.filter((_, at) => at % 3 === 0),
      ),
    };
  if (measure.startsWith("relative Frobenius")) return { atMost: relativeError(ours, theirs) };
  if (measure.startsWith("over the first ruvK: relative"))
    return { atMost: relativeError(ours, theirs.subarray(0, 20)) };
  if (/^(largest )?absolute difference/.test(measure)) return { atMost: largestAbsoluteError(ours, theirs) };
  throw new Error(`Unknown measure: ${measure}`);
}

async function checkStages(reference) {
  const { job, dataset, input, parameters, expected, expression, correctionError } = await open(reference);
  const { batch } = expression;
  const { corrected, outputs } = await scmerge.run(input, parameters, job);
  const indexOf = new Map(input.geneNames.map((name, gene) => [name, gene]));
  const indices = (names) => names.map((name) => indexOf.get(name));

  const lists = batch.levels.map((_, code) => expected.ints(`hvg_${code}`).sort());
  const batches = await splitBatches(expression, expected.ints("hvg").sort(), lists, job);
  const theirClusters = expected.ints("clusters");
  const clusters = batches.map(({ cells }) => factorOfCodes(cells.map((cell) => theirClusters[cell])));
  const centrality = await centralityInClusters(batches, clusters, input.matrix.rows, job);
  const graph = await matchClusters(batches, clusters, parameters.dist, job);
  const mnc = expected.ints("mnc");

  using held = await holdCells(expression, job);
  const given = { sets: expected.ints("replicates"), controls: expected.ints("controls"), most: 20 };
  const factors = await findUnwantedFactors(expression, held, given, job);
  const correction = {
    ...(await correctionOf(factors, 20, expression, job)),
    base: await expression.logValues(),
  };
  const replayed = factoredExpression(range(input.matrix.cols), correction, job.backend);

  const arrays = {
    controls: indices(outputs?.controls),
    hvg: indices(outputs?.hvg),
    ...Object.fromEntries(
      batch.levels.map((_, code) => [`hvg_${code}`, indices(outputs?.hvgByBatch?.[code])]),
    ),
    centrality,
    ...Object.fromEntries(
      graph.distances.map(({ first, second, medians }) => [`distance_${first}_${second}`, medians.data]),
    ),
    mnc: graph.nodes.map(
      (_, row) =>
        graph.nodes.find(
          (node) => node.batch === mnc[3 * row + 1] && node.cluster === String(mnc[3 * row + 2]),
        )?.group,
    ),
    replicates: centralSets(groupsOfCells(batch, clusters, graph), centrality, parameters.replicateProp),
    geneMean: expression.mean,
    geneSd: expression.sd,
    singularValues: factors.singularValues,
  };
  expect(arrays.mnc).not.toContain(undefined);
  await expectChecks(reference, async (check) => {
    if (check.measure.startsWith("error relative to the size of the correction"))
      return { atMost: await correctionError(check.originalSpread ? corrected : replayed) };
    if (check.measure.startsWith("smallest per-batch adjusted Rand")) {
      const agreement = (cells) =>
        adjustedRand(
          cells.map((cell) => outputs?.clusterOfCell?.[cell]),
          cells.map((cell) => theirClusters[cell]),
        );
      return { atLeast: Math.min(...cellsByLevel(batch).map(agreement)) };
    }
    return compare(check, arrays[check.array], expected.numbers(check.array));
  });
  dataset.close();
}

async function checkChoice(reference) {
  const { job, dataset, input, parameters, expected, correctionError } = await open(reference);
  const { corrected, outputs = {} } = await scmerge.run(input, parameters, job);
  const arrays = {
    silhouettes: outputs.silhouettes.flatMap((trial) => [trial.typeSilhouette, trial.batchSilhouette]),
    ruvKOptimal: [outputs.ruvK],
  };
  await expectChecks(reference, async (check) =>
    check.measure.startsWith("error relative to the size of the correction")
      ? { atMost: await correctionError(corrected) }
      : compare(check, arrays[check.array], expected.numbers(check.array)),
  );
  dataset.close();
}

async function checkModes(reference) {
  const { job, dataset, expected, expression } = await open(reference);
  const wvLabels = { type: "category", ...factorOfCodes(expected.ints("wvLabels")) } as const;
  const input = methodInput({ ...dataset, obs: new Map(dataset.obs).set("array wvLabels", wvLabels) });
  const withGenes = (value) => {
    if (Array.isArray(value)) return value.map(withGenes);
    const array = /^array (\w*Genes\w*)$/.exec(String(value))?.[1];
    return array ? Array.from(expected.ints(array), (gene) => input.geneNames[gene]) : value;
  };
  const replicate = (variant) => {
    const parameters = scmerge.parameters.parse(
      Object.fromEntries(Object.entries(variant).map(([name, value]) => [name, withGenes(value)])),
    );
    return findReplicates(input, expression, designOf(input, parameters, job), parameters, job);
  };
  await expectChecks(reference, async (check) => {
    const dist = /^distance_(\w+)$/.exec(check.array)?.[1];
    const { sets, graph } = await replicate(
      dist ? { ...reference.variants.matched, dist } : reference.variants[check.array],
    );
    return compare(check, dist ? graph?.distances[0].medians.data : sets, expected.numbers(check.array));
  });
  dataset.close();
}

test.each(cases)("$name agrees with scMerge", (reference) => {
  if (reference.variants) return checkModes(reference);
  return Array.isArray(reference.params.ruvK) ? checkChoice(reference) : checkStages(reference);
});
