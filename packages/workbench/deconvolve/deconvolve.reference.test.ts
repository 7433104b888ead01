import { beforeAll, expect, test } from "vitest";
import { parseParameters } from "#analysis/parameters.ts";
import { byName } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Matrix64 } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import { fitStudy } from "#methods/scadie/fit.ts";
import { scadieParameters } from "#methods/scadie/parameters.ts";
import { bootstrap } from "#methods/scadie/resample.ts";
import { scadie } from "#methods/scadie/scadie.ts";
import { startFromCells } from "#methods/scadie/signature.ts";
import { type Pair, prepareBulk, type Study, samplesByGroup, studyOf } from "#methods/scadie/study.ts";
import { alzheimerTables } from "#testing/alzheimer-bulk.ts";
import { testJob } from "#testing/job.ts";
import { largestAbsoluteError, relativeError, shareEqual } from "#testing/measures.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { Project } from "../project/project.ts";
import { mixBulk, sourceOfText } from "./mixture.ts";
import { bulkOf, readBulkTables, readProportions } from "./tables.ts";

const MEASURES: Record<string, (actual: ArrayLike<number>, expected: Float64Array) => number> = {
  relativeFrobeniusError: relativeError,
  maxAbsError: largestAbsoluteError,
  meanAbsError: (actual, expected) => mean(expected.map((value, at) => Math.abs(value - actual[at]))),
  fractionDifferent: (actual, expected) => 1 - shareEqual(actual, expected),
};

const rowsOf = ({ cols, data }: Matrix64, rows: Int32Array) =>
  Float64Array.from([...rows].flatMap((row) => [...data.subarray(row * cols, (row + 1) * cols)]));

let whole: Study;
let rowOfGene: Map<string, number>;
beforeAll(async () => {
  const job = await testJob();
  const sources = alzheimerTables();
  const tables = await readBulkTables(sources, {}, job);
  const bulk = prepareBulk(bulkOf(tables, { groups: ["control", "AD"] }, job), job);
  whole = studyOf(bulk, await readProportions(sources.proportions, bulk.samples, {}, job));
  rowOfGene = new Map(tables.genes.map((gene, row) => [gene, row]));
});

function everyFortiethGene(study: Study): Study {
  const rows = indicesWhere(study.genes.length, (gene) => gene % 40 === 0);
  const values = { rows: rows.length, cols: study.values.cols, data: rowsOf(study.values, rows) };
  return { ...study, genes: Array.from(rows, (gene) => study.genes[gene]), values };
}

test.each(referenceCases("scadie"))("$name", async (reference) => {
  const [expected, job] = [await readExpected(reference), await testJob()];
  const { signatureGenes: _, ...given } = reference.params;
  const parameters = parseParameters("SCADIE", scadieParameters, given);
  const study = {
    ...(reference.name === "all-genes-default" ? whole : everyFortiethGene(whole)),
    signature: expected.has("signatureIndex") ? expected.ints("signatureIndex") : undefined,
  };
  const members = samplesByGroup(study);
  const replicates: Pair<Matrix64>[] = [];
  const { fit, spread, differences } = await scadie(study, parameters, job, {
    onReplicate: (profiles) => replicates.push(profiles),
  });
  const oneRound = () => fitStudy(study, { ...parameters, wUpdate: "nnls", maxIterations: 2 }, job);
  const oneStep = () => fitStudy(study, { ...parameters, maxIterations: 1 }, job);
  const storedDraw = (index: number) => {
    const counts = new Int32Array(study.samples.length);
    for (const [group, own] of members.entries()) {
      const draws = expected.ints(`bootstrapDraws${group + 1}`);
      for (const position of draws.subarray(index * own.length, (index + 1) * own.length))
        counts[own[position]]++;
    }
    return counts;
  };

  type Values = ArrayLike<number> | undefined;
  const arrays: Record<string, (group: number, why: string) => Values | Promise<Values>> = {
    geneIndex: () => study.genes.map((gene) => rowOfGene.get(gene) ?? -1),
    initialH: (group) => rowsOf(study.start, members[group]),
    initialW: async (group) => (await oneRound()).profiles[group].data,
    warmW: (group) => fit.penalty?.warm.profiles[group].data,
    warmH: (group) => fit.penalty && rowsOf(fit.penalty.warm.proportions, members[group]),
    weight: () => fit.penalty?.weights.data,
    step1W: async (group) => (await oneStep()).profiles[group].data,
    updatedWeight: () => fit.penalty?.updatedWeights?.data,
    iterations: () => fit.penalty && [fit.penalty.iterations],
    W: (group) => fit.profiles[group].data,
    H: (group) => rowsOf(fit.proportions, members[group]),
    firstReplicateD: () => replicates[0][1].data.map((value, at) => value - replicates[0][0].data[at]),
    jackknifeRaw: () => spread?.raw.data,
    jackknifeSe: () => differences.se,
    z: () => differences.z,
    p: () => differences.p,
    q: () => differences.q,
    bootstrapSe: async (_, why) =>
      (await bootstrap(study, parameters, job, {}, why.includes("stored draws") ? storedDraw : undefined)).se
        .data,
  };
  await expectChecks(reference, async ({ array, measure, why }) => {
    const actual = await arrays[array.replace(/[12]$/, "")](Number(array.endsWith("2")), String(why));
    if (!actual) throw new Error(`The fit has no ${array}`);
    return { atMost: MEASURES[measure](actual, expected.numbers(array)) };
  });
});

test.each([
  ["celseq2_5cl_p3", 0.02],
  ["dropseq", 0.06],
])("two plates of cell lines give the start for mixtures of %s", async (batch, mostError) => {
  const job = await testJob();
  const project = new Project(await openShared("data/cell-lines.h5ad"), job.backend);
  const { levels, codes } = project.batch;
  const cellsOf = (...names: string[]) =>
    project.subset(indicesWhere(codes.length, (cell) => names.includes(levels[codes[cell]])));
  const label = project.roles.label ?? "";
  const mixed = cellsOf(batch);
  const { planted, tables } = await mixBulk(
    mixed,
    label,
    { samplesPerGroup: 10, cellsPerSample: 200, changesPerType: 0 },
    job,
  );
  const source = (name: "bulk" | "samples") => sourceOfText(name, tables[name]);
  const read = await readBulkTables({ bulk: source("bulk"), samples: source("samples") }, {}, job);
  const reference = cellsOf("celseq2_5cl_p1", "celseq2_5cl_p2");
  const cells = { ...reference.dataset, labels: reference.factor(label) };
  const { cellTypes, start } = await startFromCells(prepareBulk(bulkOf(read, {}, job), job), cells, 50, job);

  // Not every batch has every cell line.
  const present = byName(mixed.factor(label)).levels;
  const truth = start.data.map((_, at) => {
    const type = present.indexOf(cellTypes[at % start.cols]);
    return type < 0 ? 0 : planted.proportions.data[Math.floor(at / start.cols) * present.length + type];
  });
  const error = MEASURES.meanAbsError(start.data, truth);
  if (process.env.CELLWEAVE_SHOW_CHECKS) console.log("start from cells", batch, error);
  expect(error).toBeLessThan(mostError);
  project.close();
});
