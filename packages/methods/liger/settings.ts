// Holds LIGER's parameters against the data, and says what to change when they do not fit.

import { InputError, quoteList } from "#compute/errors.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import { batchNamed, valuesPerBatch } from "../common/batches.ts";
import type { BatchPair } from "./factor-markers.ts";
import { combineGenes, type Moments, nominateGenes } from "./genes.ts";
import { type LigerParameters, ligerParameters } from "./parameters.ts";

/** The two batches of step 8: those named, or the only two. */
export function markerPair(batch: Factor, names?: readonly string[]): BatchPair | undefined {
  if (!names) return batch.levels.length === 2 ? [0, 1] : undefined;
  const [first, second] = names.map((name) => batchNamed("markerBatches", name, batch));
  if (first !== second) return [first, second];
  throw new InputError({
    code: "parameter",
    message: `LIGER's markerBatches names "${names[0]}" twice.`,
    hint: `Choose two of ${quoteList(batch.levels)}.`,
  });
}

export interface Limit {
  most: number;
  /** Completes "… but ". */
  reason: string;
  /** Completes "To keep it, ". */
  remedy: string;
}

export function smallestBatchLimit(batch: Factor): Limit {
  const sizes = levelSizes(batch);
  const most = sizes.reduce((least, size) => Math.min(least, size));
  return {
    most,
    reason: `batch "${batch.levels[sizes.indexOf(most)]}" has only ${most} ${most === 1 ? "cell" : "cells"}`,
    remedy: "leave that batch out or merge it with another",
  };
}

export function geneLimit(genes: number): Limit {
  return {
    most: genes,
    reason: `only ${genes} ${genes === 1 ? "gene was" : "genes were"} chosen`,
    remedy: "lower varThreshold or set nGenes",
  };
}

/** A default above the limit is lowered with a notice; a value that the user chose is an error. */
export function withinLimit(
  name: "k" | "refineNeighbors",
  value: number,
  { most, reason, remedy }: Limit,
  monitor: Monitor,
): number {
  if (value <= most) return value;
  if (most >= 2 && value === ligerParameters.shape[name].parse(undefined)) {
    monitor.notice(`LIGER's ${name} was lowered from ${value} to ${most}, as ${reason}.`);
    return most;
  }
  throw new InputError({
    code: "parameter",
    message: `LIGER's ${name} is ${value}, but ${reason}.`,
    hint: most >= 2 ? `Set ${name} to ${most} or less, or ${remedy}.` : `To go on, ${remedy}.`,
  });
}

export function checkUseDims(useDims: readonly number[] | undefined, k: number): void {
  const beyond = useDims?.find((factor) => factor >= k);
  if (beyond === undefined) return;
  throw new InputError({
    code: "parameter",
    message: `LIGER's useDims names factor ${beyond}, but the ${k} factors are counted from 0 to ${k - 1}.`,
    hint: "Leave that factor out, or raise k.",
  });
}

export interface GeneChoice {
  readonly genes: Int32Array;
  /** By each batch that had a say, in batch order. */
  readonly nominated: readonly { readonly batch: string; readonly genes: Int32Array }[];
}

/** Step 2 over the batches. */
export function chooseGenes(
  moments: Moments,
  batch: Factor,
  rule: Pick<LigerParameters, "varThreshold" | "nGenes" | "alpha" | "combine" | "geneBatches">,
): GeneChoice {
  const names = [...new Set(rule.geneBatches ?? batch.levels)];
  const codes = names.map((name) => batchNamed("geneBatches", name, batch));
  const thresholds = valuesPerBatch("varThreshold", rule.varThreshold, names, "batches that choose genes");
  const nominated = codes
    .map((code, at) => ({ code, varThreshold: thresholds[at] }))
    .sort((a, b) => a.code - b.code)
    .map(({ code, varThreshold }) => ({
      batch: batch.levels[code],
      genes: nominateGenes(moments.batches[code], { ...rule, varThreshold }),
    }));
  const genes = combineGenes(
    nominated.map((list) => list.genes),
    rule.combine,
  );
  if (genes.length > 0) return { genes, nominated };

  const counts = nominated.map((list) => `${list.genes.length} in "${list.batch}"`).join(", ");
  throw new InputError({
    code: "no-genes",
    message: `LIGER chose none of the ${moments.batches[0].sums.length} genes. Those that vary enough number ${counts}.`,
    hint: nominated.some((list) => list.genes.length > 0)
      ? 'Set combine to "union", or lower varThreshold.'
      : "Lower varThreshold, and check that the values are raw counts.",
  });
}
