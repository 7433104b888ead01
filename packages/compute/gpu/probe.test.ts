import { expect, it } from "vitest";
import { paysOnDevice } from "./probe.ts";

// A made-up laptop, in milliseconds: its GPU is eight times as fast at dense products, and no faster at sparse ones.
const wasm = { latency: 0, perByte: 0, perMultiplyAdd: { tensors: 4e-8, dense: 4e-8, sparse: 1e-7 } };
const device = { latency: 2, perByte: 1e-6, perMultiplyAdd: { tensors: 5e-9, dense: 5e-9, sparse: 1e-7 } };
const stage = { multiplyAdds: 1e10, readBacks: 20, bytesMoved: 4e7 };

it.each([
  ["a long dense stage", stage, "dense", true],
  ["the same work in sparse products", stage, "sparse", false],
  ["a short stage", { ...stage, multiplyAdds: 1e9 }, "dense", false],
  ["a stage that mostly waits", { ...stage, readBacks: 200 }, "dense", false],
  ["a stage that mostly moves data", { ...stage, bytesMoved: 4e8 }, "dense", false],
  ["a stage of which wasm skips most", { ...stage, multiplyAddsOnWasm: 2e9 }, "dense", false],
])("judges %s", (_, cost, route, pays) => {
  expect(paysOnDevice(cost, route, device, wasm)).toBe(pays);
});
