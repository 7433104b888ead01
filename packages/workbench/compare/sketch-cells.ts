import { sampleEachGroup } from "#analysis/metrics/sampling.ts";
import { cellsByLevel, type Factor, takeFactor } from "#compute/factor.ts";
import type { Random } from "#compute/random.ts";

export const MIN_SKETCH_CELLS = 200;
const MIN_PER_BATCH = 100;
const MIN_PER_LABEL = 10;

/** About `size` cells, ascending, in the proportions of the batches and of their labels. Small groups keep more. */
export function sketchCells(
  batch: Factor,
  label: Factor | undefined,
  size: number,
  random: Random,
): Int32Array {
  const drawn = cellsByLevel(batch).flatMap((cells) => {
    const share = Math.max(size / batch.codes.length, MIN_PER_BATCH / cells.length);
    // Cells without a label are a stratum too.
    const strata = {
      levels: ["", ...(label?.levels ?? [])],
      codes: label ? takeFactor(label, cells).codes.map((code) => code + 1) : new Int32Array(cells.length),
    };
    const quota = (count: number) => Math.max(MIN_PER_LABEL, Math.round(count * share));
    return Array.from(sampleEachGroup(strata, quota, random), (row) => cells[row]);
  });
  return Int32Array.from(drawn).sort();
}
