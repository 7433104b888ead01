import { expect, it, vi } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { selectBackend } from "../platform/backends.ts";
import { benchmarkBackends } from "./benchmark.ts";
import { measureTask } from "./measure.ts";
import { TASKS } from "./tasks.ts";

const wasm = await selectBackend("wasm");

it("measures every task on wasm, says why there is no GPU, and frees what it took", async () => {
  await benchmarkBackends({ leastSeconds: 0 }, createMonitor());
  const { bytesInUse } = wasm.cpu;
  const { backends, automatic, isComplete } = await benchmarkBackends({ leastSeconds: 0 }, createMonitor());
  expect(wasm.cpu.bytesInUse).toBe(bytesInUse);
  expect({ automatic, isComplete }).toEqual({ automatic: "wasm", isComplete: true });
  expect(Object.keys(backends[0].timings)).toEqual(TASKS.map(({ id }) => id));
  for (const { rate } of Object.values(backends[0].timings)) expect(rate).toBeGreaterThan(0);
  for (const { adapter, timings } of backends.slice(1)) {
    expect(adapter).toEqual({ kind: "none", description: expect.stringContaining("browser") });
    expect(timings).toEqual({});
  }
});

it("keeps what it has measured when it is cancelled", async () => {
  const controller = new AbortController();
  let measured = [];
  function onReport({ backends }) {
    measured = Object.keys(backends[0].timings);
    if (measured.length === 2) controller.abort();
  }
  const running = benchmarkBackends({ leastSeconds: 0, onReport }, createMonitor(controller));
  await expect(running).rejects.toMatchObject({ name: "AbortError" });
  expect(measured).toEqual(["harmony", "liger"]);
});

it("gives a slow device little work and a fast one much, and tells a wrong answer", async () => {
  let clock = 0;
  using _ = vi.spyOn(performance, "now").mockImplementation(() => clock);
  const task = {
    steps: 6,
    tolerance: 1e-4,
    prepare: (step, { speed, answer, latency = 0 }) => ({
      size: `step ${step}`,
      work: 4 ** step,
      async run() {
        clock += 1000 * (latency + 4 ** step / speed);
        return Float32Array.of(answer);
      },
    }),
  };
  const measure = (speed, answer, latency = 0) =>
    measureTask(
      task,
      { speed, answer, latency },
      { speed: 10, answer: 2 },
      { leastSeconds: 1, mostSeconds: latency * 10 },
      createMonitor(),
    );
  expect(await measure(0.5, 2)).toEqual({
    size: "step 0",
    seconds: 2,
    rate: 0.5,
    againstWasm: { speedUp: 0.05, difference: 0, agrees: true },
  });
  expect(await measure(100, 3)).toMatchObject({
    size: "step 4",
    againstWasm: { difference: 0.5, agrees: false },
  });
  expect(await measure(50, 2, 1)).toMatchObject({ size: "step 4" });
  expect(await measure(1e6, Number.NaN)).toMatchObject({ size: "step 5", againstWasm: { agrees: false } });
});
