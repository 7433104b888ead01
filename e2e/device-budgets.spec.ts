import { expect, test } from "@playwright/test";
import { inWorker } from "./support/suite.ts";

// The names of testing/device-budgets/cases.ts.
const CASES = ["scVI"];

for (const name of CASES) {
  test(`${name} keeps its iterations on the device`, { tag: "@device-budget" }, async ({ page }) => {
    const measured = await inWorker(page, "measureBudget", name);
    if (process.env.CELLWEAVE_SHOW_CHECKS) console.log(name, measured);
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
