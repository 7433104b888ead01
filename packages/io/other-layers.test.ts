import { expect, test, vi } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { layerOpener } from "./other-layers.ts";

const dataset = { name: "study.h5ad", cellNames: ["c1", "c2"], geneNames: ["A", "B"] };

test("a layer is read once", async () => {
  const reopen = vi.fn(async () => ({ ...dataset, valueKind: "log" }));
  const open = layerOpener(dataset, reopen);
  await open("logcounts", createMonitor());
  expect((await open("logcounts", createMonitor())).valueKind).toBe("log");
  expect(reopen).toHaveBeenCalledTimes(1);
});

test("a layer with other genes is refused", async () => {
  const open = layerOpener(dataset, async () => ({ ...dataset, geneNames: ["B", "A"] }));
  await expect(open("raw", createMonitor())).rejects.toThrow(/"raw" of study.h5ad has other cells or genes/);
});
