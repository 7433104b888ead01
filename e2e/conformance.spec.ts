import { resolve } from "node:path";
import { expect, test } from "@playwright/test";
import { build } from "vite";

// The suite is no part of the product, so it is bundled here and handed to the page by a route.
let source = "";
test.beforeAll(async () => {
  const [{ output }] = await build({
    configFile: false,
    publicDir: false,
    logLevel: "warn",
    build: {
      write: false,
      target: "es2022",
      lib: { entry: resolve(import.meta.dirname, "../testing/conformance-worker.ts"), formats: ["es"] },
      rolldownOptions: { output: { codeSplitting: false } },
    },
  });
  source = output[0].code;
});

async function inWorker(page, task, name) {
  const headers = {
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Embedder-Policy": "require-corp",
  };
  await page.route("**/suite.html", (route) =>
    route.fulfill({ headers, contentType: "text/html", body: "" }),
  );
  await page.route("**/suite.js", (route) =>
    route.fulfill({ headers, contentType: "text/javascript", body: source }),
  );
  await page.goto("suite.html");
  return page.evaluate(
    (request) =>
      new Promise((resolve, reject) => {
        const worker = new Worker("suite.js", { type: "module" });
        worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve(data.result));
        worker.onerror = ({ message }) => reject(new Error(message));
        worker.postMessage(request);
      }),
    { task, name },
  );
}

for (const name of ["wasm", "webgpu", "webgl"]) {
  test(`every primitive conforms on ${name}`, async ({ page }) => {
    const result = await inWorker(page, "conform", name);
    expect(result).toMatchObject({ name, failures: [] });
    expect(result.threads).toBe(2);
    expect(result.cases).toBeGreaterThan(70);
  });
}

for (const name of ["webgpu", "webgl"]) {
  test(`${name} keeps operands on the device, leaks nothing, and survives the loss of the device`, async ({
    page,
  }) => {
    const { dataValues, iterations, leaked, afterLoss } = await inWorker(page, "endure", name);
    // Each iteration of iNMF moves the same few thin factors, never the data.
    expect(iterations[1]).toEqual(iterations[0]);
    expect(iterations[0].downloads).toBeGreaterThan(0);
    expect(iterations[0].uploadedValues).toBeLessThan(dataValues / 5);
    expect(leaked).toBe(0);
    expect(afterLoss).toMatchObject({ name: "wasm", notices: [expect.stringContaining("stopped working")] });
    expect(afterLoss.error).toBeLessThan(1e-5);
  });
}

test("scVI trains wholly on webgpu, as on wasm, and survives the loss of the device", {
  tag: "@device-budget",
}, async ({ page }) => {
  const { runs, errorsOfStep, afterLoss, notices } = await inWorker(page, "trainScvi", "webgpu");
  for (const error of errorsOfStep) expect(error).toBeLessThan(1e-3);
  for (const { error, epochsOnDevice, steps, inEpoch, leftBytes } of runs) {
    expect(error).toBeLessThan(1e-4);
    expect(epochsOnDevice).toBe(2);
    // Each step sends its 20 cells' indices and six numbers, and the loss comes back as one.
    expect(inEpoch).toEqual({ bytesUp: steps * 26 * 4, reads: 1, bytesDown: 4, pipelines: 0, liveBytes: 0 });
    expect(leftBytes).toBe(0);
  }
  expect(afterLoss.epochsOnDevice).toBe(1);
  expect(afterLoss.error).toBeLessThan(1e-4);
  expect(notices).toEqual([expect.stringContaining("stopped working")]);
});

test("a software adapter is never chosen automatically", async ({ page }) => {
  expect(await inWorker(page, "choose", "auto")).toBe("wasm");
});
