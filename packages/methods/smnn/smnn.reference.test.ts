import { test } from "vitest";
import { factorOfCodes } from "#compute/factor.ts";
import { testJob } from "#testing/job.ts";
import {
  arraysOfMerges,
  correctedGenes,
  firstMergeStages,
  measureArray,
  openCase,
} from "#testing/matching-cases.ts";
import { expectChecks, readExpected, referenceCases } from "#testing/reference.ts";
import { findClusters, labelClusters, labelsOfCells } from "./labelling.ts";
import { geneSpaceOptions, smnn } from "./smnn.ts";

test.for(referenceCases("smnn"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const { input: opened, given } = await openCase(reference, expected);
  // The stored labels and clusters stand in as cell columns. The original takes no logarithm and uses all genes.
  const input = {
    ...opened,
    factor: (name: string) => (expected.has(name) ? factorOfCodes(expected.ints(name)) : opened.factor(name)),
  };
  const parameters = smnn.parameters.parse({ ...given, normalize: false });
  const job = await testJob();
  const result = await smnn.run(input, { labels: "labels", ...parameters }, job);
  const merges = arraysOfMerges(result, input);
  const arrays: Record<string, ArrayLike<number>> = {
    ...merges,
    ...(await firstMergeStages(input, geneSpaceOptions(parameters), merges, undefined, job)),
    corrected: await correctedGenes(result, expected.ints("storedGenes")),
  };

  const labelsFor = async (array: string, clusters?: string) => {
    const percent = /MinPerc(\d+)/.exec(array);
    const options = { ...parameters, clusters, ...(percent && { minPerc: Number(percent[1]) / 100 }) };
    const labelling = await labelClusters(input, await findClusters(input, options, job), options, job);
    const { levels, codes } = labelsOfCells(labelling);
    return codes.map((code) => (code < 0 ? 0 : Number(levels[code])));
  };
  await expectChecks(reference, async ({ array, measure, given }) => {
    const values = array.startsWith("labels")
      ? await labelsFor(array, given as string | undefined)
      : arrays[array];
    return measureArray(measure, values, expected, array);
  });
});
