import { test } from "vitest";
import { byName, cellsByLevel } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { changeValues } from "#compute/wasm/blocks.ts";
import type { Dataset } from "#io/dataset.ts";
import { testJob } from "#testing/job.ts";
import { correctedGenes, measureArray, openCase, rowsOfLinks } from "#testing/matching-cases.ts";
import { methodInput } from "#testing/method-input.ts";
import { expectChecks, readExpected, referenceCases } from "#testing/reference.ts";
import { connectedSets } from "../matching/connected-sets.ts";
import { joinLinks } from "../matching/pairs.ts";
import { assemble } from "./assemble.ts";
import { findComponents, prepareExpression } from "./components.ts";
import { interpretAlignments } from "./interpret.ts";
import { correctExpression, scanorama } from "./scanorama.ts";
import { followSketches } from "./sketch.ts";

/** As if batch b had not listed the genes whose index ends in b, and the files were opened with their union. */
function withUnlistedGenes(dataset: Dataset, codes: Int32Array): Dataset {
  const matrix = changeValues(dataset.matrix, ({ offsets, columns, values }, firstRow) => {
    for (let entry = 0, row = 0; entry < values.length; entry++) {
      while (entry >= offsets[row + 1]) row++;
      if (columns[entry] % 10 === codes[firstRow + row]) values[entry] = 0;
    }
  });
  return { ...dataset, matrix, choices: [{ option: "genes", chosen: "union", available: [] }] };
}

test.for(referenceCases("scanorama"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const { dataset, input: opened, given } = await openCase(reference, expected);
  const parameters = scanorama.parameters.parse({ ...given, normalize: false });
  const batch = byName(opened.batch);
  const batches = cellsByLevel(batch);
  const input = parameters.union ? methodInput(withUnlistedGenes(dataset, batch.codes)) : opened;
  const job = await testJob();

  const expression = await prepareExpression(input, parameters, job);
  const components = await findComponents(expression.unit, parameters.dimred, job);
  const whole = async () => (await scanorama.run(input, parameters, job)).embedding.data;
  const fromScratch = { genes: () => expression.genes, pcs: () => components.scores.data, embedding: whole };

  const pcs = expected.matrix("pcs");
  const sketches = parameters.sketch
    ? batches.map((_, code) => expected.ints("sketch").filter((cell) => batch.codes[cell] === code))
    : undefined;
  const { embedding, rounds } = await assemble(pcs, sketches ?? batches, parameters, job);
  const [round] = rounds;
  const panoramas = connectedSets(round.alignments, batches.length);
  const fromStored = {
    pairs: () => rowsOfLinks(joinLinks(round.pairs.flat())),
    alignmentScores: () => round.scores.flat(),
    alignments: () => round.alignments.flat(),
    panoramas: () => batches.map((_, code) => panoramas.find((members) => members.includes(code))?.[0] ?? -1),
    embeddingRound1: async () =>
      (await assemble(pcs, batches, { ...parameters, nIter: 1 }, job)).embedding.data,
    embedding: async () =>
      (sketches ? await followSketches(pcs, embedding, batches, sketches, parameters, job) : embedding).data,
    corrected() {
      const corrected = correctExpression(
        expression,
        components,
        { embedding, round },
        batches,
        parameters,
        job,
      );
      return correctedGenes({ corrected, embedding }, expected.ints("storedGenes"));
    },
    interpretP: async () =>
      (await interpretAlignments(selectColumns(input.matrix, range(300)), batches, round, 9000, job))
        .percentiles.data,
  };

  await expectChecks(reference, async ({ array, measure, given }) => {
    const arrays: Record<string, () => ArrayLike<number> | Promise<ArrayLike<number>>> = given
      ? fromStored
      : fromScratch;
    return measureArray(measure, await arrays[array](), expected, array);
  });
});
