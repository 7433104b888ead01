import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import Papa from "papaparse";
import { test } from "vitest";
import { byName, factorOf, levelSizes, takeFactor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { fromRows, rowRange, takeColumns } from "#compute/matrix.ts";
import { textsOfColumn } from "#io/columns.ts";
import { testJob } from "#testing/job.ts";
import { largestAbsoluteError, relativeError, shareEqual } from "#testing/measures.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { sharedPath } from "#testing/shared.ts";
import { degreesOf } from "../cluster/graph.ts";
import { fuzzyGraph } from "../layout/affinities.ts";
import { adjustedRandIndex, NMI_VARIANTS, normalizedMutualInformation } from "./agreement.ts";
import { batchVarianceShare, measureBaseline } from "./baseline.ts";
import { testNeighborhoods } from "./kbet.ts";
import { clusterAgreement } from "./label-metrics.ts";
import { localInverseSimpson } from "./lisi.ts";
import { metricParameters } from "./parameters.ts";
import { stratifiedSample } from "./sampling.ts";
import { scoreEmbedding } from "./score.ts";
import { silhouetteWithinSample, sumZScores } from "./scpop.ts";
import { silhouetteWidths } from "./silhouette.ts";
import { narrowed, surveyEmbedding } from "./survey.ts";
import { totalsOf } from "./totals.ts";

const parameters = metricParameters.parse({});

function errorOf({ measure, array }, actual, expected) {
  if (actual === undefined) throw new Error(`Unknown check of ${array}`);
  // A skipped label is null for us and NaN for them: the two must coincide.
  const ours = Array.from(typeof actual === "number" ? [actual] : actual, (value) => Number(value ?? -1));
  const theirs = expected.numbers(array).map((value) => (Number.isNaN(value) ? -1 : value));
  switch (measure) {
    case "maxAbsError":
      return { atMost: largestAbsoluteError(ours, theirs) };
    case "meanAbsError":
      return { atMost: theirs.reduce((sum, value, i) => sum + Math.abs(value - ours[i]), 0) / theirs.length };
    case "relativeFrobeniusError":
      return { atMost: relativeError(ours, theirs) };
    case "fractionDifferent":
      return { atMost: 1 - shareEqual(ours, theirs) };
    default:
      throw new Error(`Unknown measure ${measure}`);
  }
}

const cases = referenceCases("metrics");

test.each(cases.filter(({ data }) => data.endsWith(".h5ad")))("$name", async (reference) => {
  const [dataset, expected, job] = await Promise.all([
    openShared(reference.data),
    readExpected(reference),
    testJob(),
  ]);
  const factorAt = (key) => {
    const column = dataset.obs.get(key);
    if (!column) throw new Error(`No column ${key}`);
    return byName(factorOf(textsOfColumn(column)));
  };
  const batch = factorAt(reference.params.batchKey);
  const label = reference.params.labelKey ? factorAt(reference.params.labelKey) : undefined;
  dataset.close();
  const embedding = expected.matrix("embedding");
  const baseline = await measureBaseline(expected.matrix("unintegrated"), batch, job);
  const survey = await surveyEmbedding(embedding, 30, job);
  const { scores, cells } = await scoreEmbedding(survey, { batch, label, baseline }, parameters, job);
  const tests = testNeighborhoods(narrowed(survey.near, 50), batch, 0.05);
  const own = {
    ...scores.metrics,
    ...scores.totals,
    lisiBatch: cells.batchLisi,
    lisiLabel: cells.labelLisi,
    kbetStatistic: tests.statistics,
    kbetP: tests.pValues,
    pcr: [baseline.batchVariance, batchVarianceShare(embedding, batch)],
    kbetByLabel: scores.kbetByLabel?.map(({ acceptance }) => acceptance),
    silhouetteCells: label && (await silhouetteWidths(embedding, label, job)),
    graphDegree: degreesOf(await fuzzyGraph(narrowed(survey.near, 50), job)),
  };
  const agreement = label && clusterAgreement(label, expected.ints("kmeansClusters"));
  const fed = { ...agreement, ...totalsOf({ ...scores.metrics, ...agreement }) };
  await expectChecks(reference, (check) =>
    errorOf(check, (check.why === "when fed kmeansClusters" ? fed : own)[check.array], expected),
  );
});

test.each(cases.filter(({ data }) => !data.endsWith(".h5ad")))("$name", async (reference) => {
  const [expected, job] = await Promise.all([readExpected(reference), testJob()]);
  const text = gunzipSync(readFileSync(sharedPath(reference.data))).toString();
  const { data: table } = Papa.parse<Record<string, string>>(text, { header: true, skipEmptyLines: true });
  const embedding = fromRows(
    table.map((row) => Array.from(range(8), (dim) => Number(row[`scviDim_${dim + 1}`]))),
  );
  const factorAt = (key, count = table.length) =>
    byName(factorOf(table.slice(0, count).map((row) => row[key])));
  const columns = ["batch", "CellType_predict", "cluster"].map((key) => factorAt(key));
  const [batch, label, secondLabel] = columns;

  const rowOf = async (survey, second) => {
    const count = survey.embedding.rows;
    const input = {
      batch: factorAt("batch", count),
      label: factorAt("CellType_predict", count),
      secondLabel: factorAt(second, count),
    };
    // kBET is no part of these checks, and few components keep it short.
    return (await scoreEmbedding(survey, input, { ...parameters, diffusionComponents: 2 }, job)).scores.scpop;
  };
  const valuesOf = (row) => [
    ...[row.ariLabel, row.nmiLabel, row.lisiBatch, row.lisiLabel, row.lisiSecondLabel],
    ...[row.silhouetteBatch, row.silhouetteLabel, row.silhouetteSecondLabel],
  ];
  const runs: Awaited<ReturnType<typeof rowOf>>[] = [];
  for (const dims of [8, 6, 4, 2]) {
    const part = await surveyEmbedding(takeColumns(rowRange(embedding, 0, 2000), range(dims)), 30, job);
    runs.push(await rowOf(part, dims % 4 === 0 ? "cluster" : "subcluster"));
  }
  const survey = await surveyEmbedding(embedding, 30, job);
  const others = (values) => values.slice(0, 200 * 90).filter((_, at) => at % 90 > 0);
  const lisi = columns.map((column) => localInverseSimpson(survey.weighted, column));
  const sample = stratifiedSample(label, job.random);
  const widthsWithin = (cells) =>
    Promise.all(columns.map((column) => silhouetteWithinSample(embedding, column, cells, job)));
  const own = {
    neighbourIndex: others(survey.near.indices),
    neighbourDistance: others(survey.near.distances),
    lisi: table.flatMap((_, cell) => lisi.map((values) => values[cell])),
    allMetrics: valuesOf(await rowOf(survey, "cluster")),
    nmiVariants: NMI_VARIANTS.map((variant) => normalizedMutualInformation(label, secondLabel, variant)),
    batchAgreement: [adjustedRandIndex(batch, label), normalizedMutualInformation(batch, label, "max")],
    sampleSizes: levelSizes(takeFactor(label, sample)),
    sampleSilhouette: await widthsWithin(sample),
    runTable: runs.flatMap(valuesOf),
    sumZscore: sumZScores(runs),
  };
  const fed = await widthsWithin(expected.ints("sampleIndex"));
  await expectChecks(reference, (check) =>
    errorOf(check, check.why === "when fed sampleIndex" ? fed : own[check.array], expected),
  );
});
