// Saved files are read with the HDF5 library alone, so that no reader of ours vouches for our writer.
import h5wasm, { type Dataset } from "h5wasm/node";
import { relativeError as errorOfValues } from "#testing/measures.ts";

export interface SavedArray {
  shape: number[];
  values: number[];
}

export async function readSaved(path: string) {
  await h5wasm.ready;
  const read = <T>(key: string, take: (dataset: Dataset) => T): T => {
    const file = new h5wasm.File(path, "r");
    try {
      const dataset = file.get(key);
      if (!(dataset instanceof h5wasm.Dataset)) throw new Error(`${path} has no dataset ${key}`);
      return take(dataset);
    } finally {
      file.close();
    }
  };
  return {
    array: (key: string): SavedArray =>
      read(key, ({ shape, value }) => ({ shape: shape ?? [], values: Array.from(value as Float32Array) })),
    value: (key: string) => read(key, ({ value }) => value),
  };
}

/** The mean share of each cell's k nearest neighbours that are from another batch. Brute force. */
export function batchMixing(
  { shape: [cells, dims], values }: SavedArray,
  batch: readonly number[],
  k = 15,
): number {
  let foreign = 0;
  const distances = new Float64Array(cells);
  for (let cell = 0; cell < cells; cell++) {
    distances.fill(0);
    for (let other = 0; other < cells; other++) {
      for (let dim = 0; dim < dims; dim++)
        distances[other] += (values[cell * dims + dim] - values[other * dims + dim]) ** 2;
    }
    const reach = distances.toSorted()[k];
    for (let other = 0; other < cells; other++)
      if (distances[other] <= reach && batch[other] !== batch[cell]) foreign++;
  }
  return foreign / (cells * k);
}

/** The length of the difference, as a share of the length of `expected`. */
export function relativeError(actual: SavedArray, expected: SavedArray): number {
  return errorOfValues(actual.values, expected.values);
}
