import { expect, test } from "vitest";
import { testJob } from "#testing/job.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { uncorrected } from "./uncorrected.ts";

test("returns the shared components, whose shares of variance add up to 1 when all are kept", async () => {
  const input = methodInput(smallDataset({ cells: 15, genes: 60, batches: 1 }));
  const job = await testJob();
  const { embedding, factors, outputs } = await uncorrected.run(input, {}, job);
  expect(embedding).toBe((await input.preprocessor.pca(job)).scores);
  expect(factors?.loadings).toMatchObject({ rows: factors?.genes.length, cols: 14 });
  const shares = outputs?.varianceExplained as Float64Array;
  expect(shares.reduce((sum, share) => sum + share)).toBeCloseTo(1, 5);
});
