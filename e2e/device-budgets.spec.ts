import { expect, test } from "@playwright/test";
import { inWorker } from "./support/suite.ts";

// The names of testing/device-budgets/cases.ts.
const CASES = ["batch iNMF", "online iNMF", "scINSIGHT", "scVI", "Harmony", "MNN", "PCA"];

for (const name of CASES) {
  test(`${name} keeps its iterations on the device`, { tag: "@device-budget" }, async ({ page }) => {
    const measured = await inWorker(page, "measureBudget", name);
    if (process.env.CELLWEAVE_SHOW_CHECKS) console.log(name, JSON.stringify(measured));
    const { tolerance, small, large, inBlocks, afterLoss } = measured;

    for (const run of [small, large, inBlocks]) {
      expect(run).toMatchObject({ notices: [], shadersCompiled: 0, leftBytes: 0 });
      expect(run.deviceShare).toBeGreaterThanOrEqual(0.9);
      expect(run.readBacks).toBeLessThanOrEqual(2);
      expect(run.error).toBeLessThan(tolerance);
    }
    expect(large.bytesUp).toBeLessThanOrEqual(small.bytesUp);
    expect(large.bytesDown).toBeLessThanOrEqual(small.bytesDown);
    expect(inBlocks.dispatches).toBeGreaterThan(large.dispatches);

    expect(afterLoss.notices).toEqual([expect.stringContaining("stopped working")]);
    expect(afterLoss.error).toBeLessThan(tolerance);
    // `wasm` went on from the checkpoint, and did not start again.
    expect(afterLoss.work.host).toBeGreaterThan(small.work.host);
    expect(afterLoss.work.host).toBeLessThan(small.work.device + small.work.host);
  });
}

test("Weave and the MNN family give on the device what they give on wasm", { tag: "@device-budget" }, async ({
  page,
}) => {
  const found = await inWorker(page, "compareMethods", "webgpu");
  if (process.env.CELLWEAVE_SHOW_CHECKS) console.log(found);
  const onDevice = (...stages) => ({ stages: expect.arrayContaining(stages) });
  expect(found).toMatchObject({
    Weave: onDevice("k-means", "Harmony rounds", "Neighbour searches", "Weighted averages"),
    fastMNN: onDevice("Principal components", "Neighbour searches", "Smoothing"),
    Scanorama: onDevice("Neighbour searches", "Stitching batches"),
    "SMNN with the dot kernel": onDevice("Merging batches"),
    "MNN with its options": onDevice("Merging batches"),
  });
  for (const [name, { error }] of Object.entries(found)) expect(error, name).toBeLessThan(2e-3);
});
