// From the parameters to values that fit the data.

import { InputError } from "#compute/errors.ts";
import { range } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { valuesPerBatch } from "../common/batches.ts";
import { distinctCells } from "./clusters.ts";
import type { MatchRule } from "./matches.ts";
import { DEFAULT_MARKERS, type SciberParameters } from "./parameters.ts";
import type { Batch } from "./prepare.ts";

/** The rule of each query batch. */
export function matchRules({ omega, alpha }: SciberParameters, queries: readonly string[]): MatchRule[] {
  if (alpha !== undefined) return queries.map(() => ({ alpha }));
  return valuesPerBatch("omega", omega, queries, "query batches").map((share) => ({ omega: share }));
}

export function markerCount(wanted: number, genes: number, monitor: Monitor): number {
  const most = Math.floor(genes / 2);
  if (wanted <= most) return wanted;
  if (wanted === DEFAULT_MARKERS && most >= 2) {
    monitor.notice(`Using nMarkers = ${most}, not ${wanted}: it can be at most half of the ${genes} genes.`);
    return most;
  }
  throw new InputError({
    code: "too-few-genes",
    message: `nMarkers is ${wanted}, which is more than half of the ${genes} genes.`,
    hint: most >= 2 ? `Lower it to ${most} or less, or use more genes.` : "SCIBER needs at least 4 genes.",
  });
}

/** k must be below every batch's number of distinct cells. Only the default is lowered to fit. */
export function clusterCount(
  given: number | undefined,
  batches: readonly Batch[],
  reference: number,
  monitor: Monitor,
): number {
  const wanted = given ?? Math.max(2, Math.floor(Math.sqrt(batches[reference].cells.length)));
  const distinct = batches.map(({ values }) => distinctCells(values, range(values.rows), wanted + 1).length);
  const fewest = Math.min(...distinct);
  if (fewest > wanted) return wanted;
  const cause = `"${batches[distinct.indexOf(fewest)].name}" has only ${fewest} distinct ${fewest === 1 ? "cell" : "cells"}`;
  if (given === undefined && fewest > 2) {
    monitor.notice(`Using k = ${fewest - 1} clusters in every batch, not ${wanted}: batch ${cause}.`);
    return fewest - 1;
  }
  throw new InputError({
    code: "small-batch",
    message: `SCIBER cannot make ${wanted} clusters in every batch: batch ${cause}.`,
    hint:
      fewest > 2
        ? `Set k to ${fewest - 1} or less, or leave that batch out.`
        : "Leave that batch out, or join it to another.",
  });
}
