import { test } from "vitest";
import { byName } from "#compute/factor.ts";
import { testJob } from "#testing/job.ts";
import { arraysOfMerges, correctedGenes, measureArray, openCase } from "#testing/matching-cases.ts";
import { expectChecks, readExpected, referenceCases } from "#testing/reference.ts";
import { fastmnn, findComponents } from "./fastmnn.ts";

test.for(referenceCases("fastmnn"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const { input, given } = await openCase(reference, expected);
  const parameters = fastmnn.parameters.parse(given);
  const job = await testJob();
  const result = await fastmnn.run(input, parameters, job);
  const pca = await findComponents(input, byName(input.batch), parameters, job);
  const outputs = result.outputs as Record<string, Float64Array>;
  const merges = result.outputs?.merges as { batchSize: number; skipped: boolean; lostVar: number[] }[];

  const arrays: Record<string, ArrayLike<number>> = {
    ...outputs,
    ...arraysOfMerges(result, input),
    varTotal: [Number(outputs.varTotal)],
    pcs: pca.scores.data,
    rotation: result.factors?.loadings.data ?? [],
    corrected: result.embedding.data,
    reconstructed: await correctedGenes(result, pca.genes.slice(0, 50)),
    batchSize: merges.map(({ batchSize }) => batchSize),
    skipped: merges.map(({ skipped }) => Number(skipped)),
    lostVar: merges.flatMap(({ lostVar }) => lostVar),
  };
  await expectChecks(reference, ({ array, measure }) =>
    measureArray(measure, arrays[array], expected, array),
  );
});
