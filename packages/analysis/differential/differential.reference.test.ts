import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { toMatrix64 } from "#compute/matrix.ts";
import { quantile } from "#compute/statistics.ts";
import { textsOfColumn } from "#io/columns.ts";
import { testJob } from "#testing/job.ts";
import { largestAbsoluteError, largestRelativeError } from "#testing/measures.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { cooksDistances } from "./deseq2/cooks.ts";
import { adjustWithFilter } from "./deseq2/filtering.ts";
import { estimateEffects, ownDispersions } from "./deseq2/fits.ts";
import { dispersionPrior, isDispersionOutlier } from "./deseq2/prior.ts";
import { positiveSizeFactors } from "./deseq2/size-factors.ts";
import { fitTrend, localTrend } from "./deseq2/trend.ts";
import { finalDispersions, waldTest } from "./deseq2/wald.ts";
import { testConditions } from "./differential.ts";
import { planContrasts } from "./plan.ts";
import { logitProportions, regress, variancePrior } from "./propeller.ts";
import { studyOf } from "./samples.ts";

const readCsv = (bytes) => Papa.parse(bytes.toString(), { header: true, skipEmptyLines: true }).data;
const numbersOf = (rows, name) =>
  Float64Array.from(rows, (row) => (row[name] ? Number(row[name]) : Number.NaN));
const count = (values, isCounted) => [...values].filter(isCounted).length;

/** A NaN of ours must fail, and sorting would hide it. */
const q99 = (errors) => (errors.some(Number.isNaN) ? Number.NaN : quantile(errors, 0.99));
const scaled = (ours, theirs) => Math.abs(ours - theirs) / Math.max(1, Math.abs(theirs));
const log10 = (p) => Math.log10(Math.max(p, 1e-300));
const oneSided = (ours, theirs, has) => count(theirs, (value, at) => has(value) !== has(ours[at]));
const MEASURES = {
  maxAbsError: largestAbsoluteError,
  maxRelativeError: largestRelativeError,
  q99RelativeError: (ours, theirs) => q99(theirs.map((value, at) => Math.abs(ours[at] / value - 1))),
  q99ScaledError: (ours, theirs) => q99(theirs.map((value, at) => scaled(ours[at], value))),
  q99LogError: (ours, theirs) =>
    q99(theirs.map((value, at) => scaled(log10(ours[at]), log10(value))).filter((gap) => !Number.isNaN(gap))),
  "share of genes missing": (ours, theirs) => oneSided(ours, theirs, Number.isNaN) / theirs.length,
  "genes missing": (ours, theirs) => oneSided(ours, theirs, Number.isNaN),
  "genes below 0.05": (ours, theirs) => oneSided(ours, theirs, (p) => p < 0.05),
  "genes that differ": (ours, theirs) => oneSided(ours, theirs, Boolean),
  equal: largestAbsoluteError,
};

function measured(measure, ours, theirs) {
  const name = Object.keys(MEASURES).find((known) => measure.includes(known));
  const least = measure.includes("raised to at least 1e-6") ? 1e-6 : Number.NEGATIVE_INFINITY;
  const raised = (values) => Float64Array.from(values, (value) => Math.max(value, least));
  expect(ours.length).toBe(theirs.length);
  return MEASURES[name](raised(ours), raised(theirs));
}

function studyOfCase({ params, metadata, folder }, { obs }) {
  const sheet = metadata ? readCsv(readFileSync(`${folder}/${metadata}`)) : [];
  const joined = (name) =>
    textsOfColumn(obs.get("sample")).map((sample) => sheet.find((row) => row.sample === sample)[name]);
  const factor = (name) => ({
    name,
    ...factorOf(sheet[0]?.[name] ? joined(name) : textsOfColumn(obs.get(name))),
  });
  return studyOf({
    group: factor(params.groupBy),
    sample: factor(params.sample),
    condition: factor(params.condition),
    covariates: params.covariates.map(factor),
  });
}

test.each(referenceCases("differential"))("$name", async (reference) => {
  const [expected, dataset, job] = [
    await readExpected(reference),
    await openShared(reference.data),
    await testJob(),
  ];
  const study = studyOfCase(reference, dataset);
  const [plan] = planContrasts(study, reference.params.baseline);
  const [result] = await testConditions(dataset, study, reference.params.baseline, job);
  dataset.close();
  const geneRows = readCsv(gunzipSync(readFileSync(`${reference.folder}/genes.csv.gz`)));
  const abundanceRows = readCsv(readFileSync(`${reference.folder}/abundance.csv`));

  const groups = study.group.levels;
  expect(groups).toEqual(reference.groups);
  expect(study.sample.levels).toEqual(reference.samples);
  const skipped = groups.flatMap((name, at) =>
    result.groups[at].skipped ? [[name, result.groups[at].skipped]] : [],
  );
  expect(skipped.map(([name, why]) => [name, why.split(":")[0].toLowerCase()])).toEqual(
    Object.entries(reference.skipped),
  );

  const tested = [];
  for (const [index, facts] of reference.tested.entries()) {
    const { samples, table } = result.groups[groups.indexOf(facts.group)];
    const { design } = plan.groups[groups.indexOf(facts.group)];
    const model = { counts: toMatrix64(table.counts), sizeFactors: table.sizeFactors, design };
    const own = await ownDispersions(model, job);
    const trend = fitTrend(table.baseMean, own.dispersions);
    const prior = dispersionPrior(own.dispersions, trend.values, design.degrees);
    const priorVariance = expected.numbers("priorVariance")[index];
    const dispersions = await finalDispersions(model, own, trend.values, { ...prior, priorVariance }, job);
    const givenPrior = await waldTest(model, dispersions, job);
    const rows = geneRows.filter((row) => row.group === facts.group);
    tested.push({ ...facts, table, model, own, prior, priorVariance, givenPrior, rows });
    expect(facts).toMatchObject({
      samples: samples.map((sample) => study.sample.levels[sample]),
      d: design.degrees,
      genes: table.genes.length,
      trend: trend.kind,
    });
  }

  const stages = {};
  for (const [index, name] of reference.stageGroups.entries()) {
    const { table, model, own, priorVariance } = tested.find(({ group }) => group === name);
    const given = expected.numbers(`geneDispersion${index}`);
    const trend = fitTrend(table.baseMean, given).values;
    const prior = { ...dispersionPrior(given, trend, model.design.degrees), priorVariance };
    const dispersion = await finalDispersions(model, { ...own, dispersions: given }, trend, prior, job);
    const arrays = {
      geneIndex: table.genes,
      counts: table.counts.data,
      design: model.design.matrix.data,
      sizeFactors: table.sizeFactors,
      positiveSizeFactors: positiveSizeFactors(model.counts),
      geneDispersion: own.dispersions,
      trend,
      localTrend: localTrend(table.baseMean, given),
      dispersion,
      dispersionOutlier: given.map((value, gene) =>
        isDispersionOutlier(value, trend[gene], prior.residualVariance),
      ),
      maxCooks: cooksDistances(model, table.baseMean, await estimateEffects(model, dispersion, job))?.largest,
    };
    for (const [array, values] of Object.entries(arrays)) stages[`${array}${index}`] = values;
  }
  stages.cellCounts = study.cells.flat();
  stages.residualVariance = tested.map(({ prior }) => prior.residualVariance);
  if (result.abundance) {
    const logits = logitProportions(study.cells);
    const prior = variancePrior(regress(plan.design, logits).variances, plan.design.degrees);
    stages.logits = logits.flatMap((row) => [...row]);
    stages.abundancePrior = [1 / prior.degrees, prior.scale];
  }

  function checkGenes(array, measure) {
    const stored = tested.filter(({ stored, d }) => stored && (d <= 3 || !measure.includes("with d <= 3")));
    expect(stored.length).toBeGreaterThan(0);
    if (array === "gene") {
      for (const { table, rows } of stored)
        expect(Array.from(table.genes, (gene) => dataset.geneNames[gene])).toEqual(
          rows.map((row) => row.gene),
        );
      return Math.abs(count(result.groups, ({ table }) => table) - tested.length);
    }
    const errors = stored.map(({ table, givenPrior, rows, d }) => {
      const ours = measure.startsWith("given the stored")
        ? adjustWithFilter(numbersOf(rows, "baseMean"), numbersOf(rows, "pvalue"))
        : (measure.startsWith("given priorVariance") && d <= 3 ? givenPrior : table)[array];
      return measured(measure, ours, numbersOf(rows, array));
    });
    return measure.includes("all stored groups") ? errors.reduce((a, b) => a + b) : Math.max(...errors);
  }

  function check({ array, measure, file }) {
    if (file === "genes.csv.gz") return checkGenes(array, measure);
    if (measure === "no rows") return result.abundance ? groups.length : 0;
    if (file === "abundance.csv") {
      const ours = abundanceRows.map((row) => result.abundance[array][groups.indexOf(row.group)]);
      return measured(measure, ours, numbersOf(abundanceRows, array));
    }
    if (array !== "priorVariance") return measured(measure, stages[array], expected.numbers(array));
    const chosen = tested.filter(({ d }) => d > 3 === measure.includes("d > 3"));
    return measured(
      measure,
      chosen.map(({ prior }) => prior.priorVariance),
      chosen.map(({ priorVariance }) => priorVariance),
    );
  }
  await expectChecks(reference, (wanted) => ({ atMost: check(wanted) }));
});
