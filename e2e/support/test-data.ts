import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "@playwright/test";
import type { Dataset } from "#io/dataset.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { MemorySink } from "#io/sink.ts";
import { type SimulationOptions, simulate } from "#workbench/simulate/simulate.ts";

/** Writes a file into the test's own folder, and returns its path. */
export function testFile(name: string, content: string | Uint8Array): string {
  const path = test.info().outputPath(name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** A small simulated h5ad file with the columns batch, cell_type and condition. */
export async function simulatedFile(
  options: SimulationOptions = {},
  change = (dataset: Dataset) => dataset,
): Promise<string> {
  const sink = new MemorySink();
  await writeH5ad(change(simulate({ cells: 240, genes: 200, batches: 2, types: 4, ...options })), sink);
  return testFile(`simulated-${options.seed ?? 1}.h5ad`, new Uint8Array(await sink.toBlob().arrayBuffer()));
}
