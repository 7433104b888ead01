// Which batches form the reference, the order of their merges, and what the user should know of both.

import { InputError, quoteList } from "#compute/errors.ts";
import { crossTabulate, type Factor, levelSizes, takeFactor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import type { AnchoredMerge } from "../anchors/correct.ts";
import { type AnchorBatches, largestNeed } from "../anchors/table.ts";
import { mergesByStrength } from "../anchors/tree.ts";
import type { Merge } from "../matching/merge-order.ts";
import type { CellLinks } from "../method.ts";
import { isFiltered } from "./cca.ts";
import { DEFAULT_K_FILTER, type SeuratParameters } from "./parameters.ts";

const MANY_BATCHES = 10;
const FEW_ANCHOR_CELLS = 20;

export function chooseBatches(batch: Factor, parameters: SeuratParameters, monitor: Monitor): AnchorBatches {
  const { reference, reduction, kFilter } = parameters;
  const names = batch.levels;
  const sizes = levelSizes(batch);
  const [setting, needed] = largestNeed(parameters);
  const tooSmall = names.filter((_, code) => sizes[code] <= needed);
  if (tooSmall.length > 0) {
    throw new InputError({
      code: "batch-too-small",
      message: `Seurat needs more than ${needed} cells (${setting}) in every batch. Too small: ${quoteList(tooSmall)}.`,
      hint: `Pool each with a similar batch, or lower dims, kScore and kAnchor below ${Math.min(...sizes)}.`,
    });
  }
  const unknown = reference?.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new InputError({
      code: "unknown-batch",
      message: `reference names "${unknown}", which is not a batch.`,
      hint: `Choose among ${quoteList(names)}.`,
    });
  }

  const unfiltered = names.filter((_, code) => !isFiltered(kFilter, sizes[code]));
  if (reduction === "rpca") {
    if (kFilter !== null && kFilter !== DEFAULT_K_FILTER) monitor.notice("kFilter has no effect with rpca.");
  } else if (kFilter !== null && unfiltered.length > 0) {
    monitor.notice(
      `Anchors were not filtered for batches of fewer than ${kFilter} cells (kFilter): ${quoteList(unfiltered)}.`,
    );
  }
  if (!reference && names.length > MANY_BATCHES) {
    monitor.notice(
      `${names.length} batches make ${(names.length * (names.length - 1)) / 2} pairs to anchor. Naming a few as reference is much faster.`,
    );
  }
  const included = [...range(names.length)];
  return { included, references: included.filter((code) => reference?.includes(names[code]) ?? true) };
}

/** Batches with many anchors for their size merge first. At each merge, the side with more cells stays put. */
export function sampleTree({ from, to }: CellLinks, batch: Factor, references: readonly number[]): Merge[] {
  const sizes = levelSizes(batch);
  const counts = crossTabulate(takeFactor(batch, from), takeFactor(batch, to));
  return mergesByStrength(
    references,
    (i, j) => Math.min(sizes[i], sizes[j]) / (counts[i][j] + counts[j][i]),
    "complete",
    (codes) => codes.reduce((cells, code) => cells + sizes[code], 0),
  );
}

/** One notice for all the merges that had fewer anchor cells than `kWeight`, and one for those with very few. */
export function noticeLoweredWeights(
  merges: readonly AnchoredMerge[],
  names: readonly string[],
  kWeight: number,
  monitor: Monitor,
): void {
  const moved = ({ right }: Merge) => quoteList(right.map((code) => names[code]));
  const lowered = merges.filter(({ k }) => k < kWeight);
  if (lowered.length === 0) return;
  const uses = lowered.map((merge) => `${merge.k} for ${moved(merge)}`);
  monitor.notice(
    `Fewer than ${kWeight} cells have anchors, so kWeight was lowered to ${uses.join("; to ")}.`,
  );
  const weak = lowered.filter(({ k }) => k < FEW_ANCHOR_CELLS);
  if (weak.length > 0) {
    monitor.notice(
      `The correction of ${weak.map(moved).join("; ")} rests on very few cells. Check it, or raise kAnchor.`,
    );
  }
}
