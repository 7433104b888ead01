import { expect, test } from "vitest";
import { testJob } from "#testing/job.ts";
import { foldingBatchNotices } from "./batch-notices.ts";

test("notices that repeat for many batches are told once, even if the work fails", async () => {
  const job = await testJob();
  const batches = ["a", "b", "c", "d"];
  const work = foldingBatchNotices(batches, job, async ({ notice }) => {
    for (const [cells, name] of batches.entries())
      notice(`Batch "${name}" has ${cells} ${cells === 1 ? "cell" : "cells"}.`);
    notice('Batch "b" is the reference.');
    notice('"k" was lowered.');
    throw new Error("failed");
  });
  await expect(work).rejects.toThrow("failed");
  expect(job.notices).toEqual([
    '"k" was lowered.',
    'Batch "a" has 0 cells. Likewise 3 more batches: "b", "c", "d".',
    'Batch "b" is the reference.',
  ]);
});
