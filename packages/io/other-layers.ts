import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { Dataset } from "./dataset.ts";

function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name, index) => name === b[index]);
}

/** A dataset's `openLayer`: it reads the files again, once for each layer asked for. */
export function layerOpener(
  { name, cellNames, geneNames }: Dataset,
  reopen: (layer: string, monitor: Monitor) => Promise<Dataset>,
): Dataset["openLayer"] {
  const opened = new Map<string, Dataset>();
  return async (layer, monitor) => {
    const other = opened.get(layer) ?? (await reopen(layer, monitor));
    opened.set(layer, other);
    if (sameNames(other.cellNames, cellNames) && sameNames(other.geneNames, geneNames))
      return { matrix: other.matrix, valueKind: other.valueKind };
    throw new InputError({
      code: "layer-shape",
      message: `The matrix "${layer}" of ${name} has other cells or genes than the one being analysed.`,
      hint: "Use a layer with the same cells and genes, or analyse that matrix itself.",
      remedies: [{ option: "layer" }],
    });
  };
}
