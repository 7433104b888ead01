import { test } from "vitest";
import { testJob } from "#testing/job.ts";
import {
  arraysOfMerges,
  correctedGenes,
  firstMergeStages,
  measureArray,
  openCase,
} from "#testing/matching-cases.ts";
import { expectChecks, readExpected, referenceCases } from "#testing/reference.ts";
import { resolveRestriction } from "../common/selection.ts";
import { geneSpaceOptions, mnn } from "./mnn.ts";

test.for(referenceCases("mnn"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const { input, given } = await openCase(reference, expected);
  const parameters = mnn.parameters.parse(given);
  const job = await testJob();
  const result = await mnn.run(input, parameters, job);
  const merges = arraysOfMerges(result, input);
  const restrict = resolveRestriction(parameters.restrict, input);

  const arrays: Record<string, ArrayLike<number>> = {
    ...merges,
    ...(await firstMergeStages(input, geneSpaceOptions(parameters), merges, restrict, job)),
    corrected: await correctedGenes(result, expected.ints("storedGenes")),
  };
  await expectChecks(reference, ({ array, measure }) =>
    measureArray(measure, arrays[array], expected, array),
  );
});
