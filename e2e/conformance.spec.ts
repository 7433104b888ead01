import { expect, test } from "@playwright/test";
import { inWorker } from "./support/suite.ts";

for (const name of ["wasm", "webgpu", "webgl"]) {
  test(`every primitive conforms on ${name}`, async ({ page }) => {
    const result = await inWorker(page, "conform", name);
    expect(result).toMatchObject({ name, failures: [] });
    expect(result.threads).toBe(2);
    expect(result.cases).toBeGreaterThan(70);
  });
}

for (const name of ["webgpu", "webgl"]) {
  test(`${name} keeps to its memory, survives the loss of the device, and can be chosen again`, async ({
    page,
  }) => {
    const { whenFull, afterLoss, revived, error } = await inWorker(page, "endure", name);
    expect(whenFull).toMatchObject({ name, notices: [expect.stringContaining("its memory is full")] });
    expect(whenFull.share).toBeGreaterThan(0.2);
    expect(whenFull.share).toBeLessThanOrEqual(1);
    expect(afterLoss).toEqual({ name: "wasm", notices: [expect.stringContaining("stopped working")] });
    expect(revived).toBe(name);
    expect(error).toBeLessThan(1e-5);
  });
}

test("webgl soon compiles nothing for new shapes, and never blocks, however many neighbours are wanted", async ({
  page,
}) => {
  const { compiled, ...others } = await inWorker(page, "tryNewShapes", "webgl");
  expect(compiled[0]).toBeGreaterThan(0);
  // TF.js keeps a few variants of a program, as for odd sizes, and the first shapes meet them all.
  expect(compiled.slice(12)).toEqual(new Array(12).fill(0));
  expect(others).toEqual({ blockingReads: 0, share: 1 });
});

test("a step of scVI on webgpu has the loss and gradients of wasm", async ({ page }) => {
  for (const error of await inWorker(page, "scviStepErrors", "webgpu")) expect(error).toBeLessThan(1e-3);
});

test("a device is probed, takes only the stages that pay, and the run says which", async ({ page }) => {
  const { speed, probedShare, records } = await inWorker(page, "decideByStage", "webgpu");
  expect(probedShare).toBe(1);
  for (const time of [speed.latency, speed.perByte, ...Object.values(speed.perMultiplyAdd)]) {
    expect(time).toBeGreaterThan(0);
    expect(time).toBeLessThan(Number.POSITIVE_INFINITY);
  }
  expect(records[0]).toEqual({ backend: "wasm" });
  expect(records[1]).toMatchObject({
    backend: "webgpu",
    placement: { iNMF: { host: 0 }, "Neighbour searches": { device: 0 } },
  });
});

test("a software adapter is never chosen automatically", async ({ page }) => {
  expect(await inWorker(page, "choose", "auto")).toBe("wasm");
});
