import { test } from "vitest";
import { graphFromEdges } from "#analysis/cluster/graph.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { range } from "#compute/indices.ts";
import { columnMeans, rowRange, stackRows, takeColumns } from "#compute/matrix.ts";
import { materialize, toDense } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { layoutQuality } from "#testing/layout-quality.ts";
import {
  adjustedRand,
  jaccard,
  largestAbsoluteError,
  largestRelativeError,
  relativeError,
  shareEqual,
  shareFound,
} from "#testing/measures.ts";
import { methodInput } from "#testing/method-input.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { chooseK, chooseLambda, firstLambda, specificityOf } from "./choice.ts";
import { alignUsage, louvainOnce, mutualGraph } from "./clusters.ts";
import { finalLoss, reported } from "./model.ts";
import { chooseCondition, prepareValues } from "./prepare.ts";
import { holdSamples } from "./samples.ts";
import { scinsight } from "./scinsight.ts";
import { fitLambdas, fitStarts } from "./search.ts";
import { stabilityOf } from "./stability.ts";

const split = (matrix, parts) =>
  Array.from({ length: parts }, (_, part) =>
    rowRange(matrix, (part * matrix.rows) / parts, ((part + 1) * matrix.rows) / parts),
  );

/** The original's random numbers, for each start. */
function storedDraws(expected, prefix, starts, conditions) {
  const [V, W2, W1, H] = ["V", "W2", "W1", "H"].map((name) => split(expected.matrix(prefix + name), starts));
  return V.map((_, start) => {
    const extra = (first, end) => ({
      common: rowRange(V[start], first, end),
      commonUsage: takeColumns(W2[start], range(end).subarray(first)),
    });
    return {
      extra,
      model: (k) => ({ ...extra(0, k), specific: split(H[start], conditions), specificUsage: W1[start] }),
    };
  });
}

function arraysOf(fit) {
  const { common, specific, specificUsage, commonUsage } = reported(fit);
  return { V: common.data, H: stackRows(specific).data, W1: specificUsage.data, W2: commonUsage.data };
}

async function oneFitStages(data, parameters, expected, job) {
  const draws = storedDraws(expected, "init", 1, data.parts.length);
  const options = { ...parameters, k: parameters.k[0], lambda: parameters.lambda[0] };
  const run = async (rule) => (await fitStarts(data, draws, undefined, { ...options, ...rule }, job))[0];
  const exactly = (maxIterations) => run({ maxIterations, tolerance: Number.NEGATIVE_INFINITY });
  const whole = await exactly(expected.ints("iterations")[0]);
  const first = arraysOf(await exactly(1));

  const cells = data.sample.codes.length;
  const { offsets, targets, weights } = await mutualGraph(expected.matrix("W2"), data.sample, job);
  const edges = new Map();
  for (let cell = 0; cell < cells; cell++) {
    for (let edge = offsets[cell]; edge < offsets[cell + 1]; edge++) {
      if (cell < targets[edge]) edges.set(`${cell} ${targets[edge]}`, weights[edge]);
    }
  }
  const [from, to] = [0, 1].map((end) => expected.ints("edges").filter((_, at) => at % 2 === end));
  return {
    ...arraysOf(whole),
    loss: Array.from(expected.ints("checkpoints"), (iteration) => whole.losses[iteration - 1]),
    V1: first.V,
    H1: first.H,
    iterations: [(await run({})).losses.length],
    edges,
    storedEdges: Array.from(from, (cell, at) => `${cell} ${to[at]}`),
    clusters: await louvainOnce(graphFromEdges(cells, from, to, expected.numbers("edgeWeight")), job),
  };
}

async function selectionStages(data, parameters, expected, job) {
  const conditions = data.parts.length;
  const draws = storedDraws(expected, "init", parameters.nStarts, conditions);
  const first = firstLambda(parameters.lambda);
  const byK = [];
  for (const k of parameters.k) {
    byK.push(
      await fitStarts(data, draws, byK.at(-1), { ...parameters, k, lambda: parameters.lambda[first] }, job),
    );
  }
  const best = byK[parameters.k.indexOf(expected.ints("k")[0])].toSorted(
    (a, b) => finalLoss(a) - finalLoss(b),
  )[0];
  const byLambda = await fitLambdas(
    data,
    best,
    storedDraws(expected, "refitInit", 1, conditions)[0],
    parameters,
    job,
  );
  const specificity = split(expected.matrix("lambdaH"), byLambda.length).map((H) =>
    specificityOf(split(H, conditions), data),
  );
  const chosen = chooseLambda(specificity, first);
  const clusterings = (ofK) => split(ofK, parameters.nStarts).map((row) => Int32Array.from(row.data));
  return {
    ...arraysOf(byLambda[chosen]),
    startLoss: byK.flat().map(finalLoss),
    stability: split(expected.matrix("startClusters"), byK.length).map((ofK) =>
      stabilityOf(clusterings(ofK), job.random),
    ),
    k: [parameters.k[chooseK([...expected.numbers("stability")])]],
    lambdaLoss: byLambda.map(finalLoss),
    lambdaH: stackRows(byLambda.flatMap((fit) => reported(fit).specific)).data,
    specificity,
    lambda: [parameters.lambda[chosen]],
  };
}

test.each(referenceCases("scinsight"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const dataset = await openShared(reference.data);
  const input = methodInput({ ...dataset, matrix: materialize(dataset.matrix) });
  dataset.close();
  const job = await testJob();
  const parameters = parseParameters("scINSIGHT", scinsight.parameters, reference.params);
  const { condition } = chooseCondition(input, parameters.conditionColumn, job);
  const matrix = await input.preprocessor.logValues(job, expected.ints("genes"));
  using data = await holdSamples({ matrix, sample: input.batch, condition }, job);
  const stages = {
    genes: (await prepareValues(input, parameters, job)).genes,
    geneMean: columnMeans(toDense(matrix)),
    normW2: (await alignUsage(expected.matrix("W2"), expected.ints("clusters"), input.batch, job)).data,
    ...(await (expected.has("startLoss") ? selectionStages : oneFitStages)(data, parameters, expected, job)),
  };
  const { embedding, clusters, outputs } = await scinsight.run(input, parameters, job);

  await expectChecks(reference, ({ array, measure }) => {
    const theirs = expected.numbers(array);
    const ours = (measure.startsWith("end to end") ? { ...outputs, clusters } : stages)[array];
    if (measure.includes("30 nearest neighbours"))
      return { atLeast: layoutQuality(embedding, expected.matrix(array), { k: 30 }).preservation };
    if (measure.includes("share of these genes")) return { atLeast: shareFound(ours, theirs) };
    if (measure.includes("Jaccard index")) return { atLeast: jaccard(ours.keys(), stages.storedEdges) };
    if (measure.startsWith("on shared edges")) {
      const { edges, storedEdges } = stages;
      return {
        atMost: largestAbsoluteError(
          storedEdges.map((edge, at) => edges.get(edge) ?? theirs[at]),
          theirs,
        ),
      };
    }
    if (measure.includes("not NaN in the expected array")) {
      const defined = (_, at) => !Number.isNaN(theirs[at]);
      return { atMost: largestRelativeError(ours.filter(defined), theirs.filter(defined)) };
    }
    if (measure.includes("share of equal entries")) return { atLeast: shareEqual(ours, theirs) };
    if (measure.includes("adjusted Rand index")) return { atLeast: adjustedRand(ours, theirs) };
    if (measure.includes("relative Frobenius error")) return { atMost: relativeError(ours, theirs) };
    if (measure.includes("largest relative error")) return { atMost: largestRelativeError(ours, theirs) };
    if (measure.includes("largest absolute error")) return { atMost: largestAbsoluteError(ours, theirs) };
    throw new Error(`Unknown check: ${array}: ${measure}`);
  });
});
