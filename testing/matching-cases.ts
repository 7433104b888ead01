// What the reference tests of the neighbour-based methods share.

import { Matrix as Dense, SingularValueDecomposition } from "ml-matrix";
import { byName } from "#compute/factor.ts";
import { indicesWhere, range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, rowOf, takeColumns, takeRows } from "#compute/matrix.ts";
import { WasmWorkspace } from "#compute/wasm/wasm-workspace.ts";
import { protectBiology, smoothPairs } from "#methods/matching/correction.ts";
import { type GeneSpaceOptions, openGeneSpace } from "#methods/matching/gene-space.ts";
import { groupsOfBatches } from "#methods/matching/groups.ts";
import { varianceScales } from "#methods/matching/variance-adjustment.ts";
import type { CellLinks, MethodInput, MethodResult } from "#methods/method.ts";
import {
  jaccard,
  largestAbsoluteError,
  pairwiseDistances,
  pearson,
  relativeError,
  shareEqual,
} from "./measures.ts";
import { methodInput } from "./method-input.ts";
import { type Expected, type Measured, openShared, type ReferenceCase } from "./reference.ts";

/** The case's data, and its parameters with the gene and cell lists that it describes in words. */
export async function openCase({ data, params }: ReferenceCase, expected: Expected) {
  const { batch: _, layer, genes, restrict, ...given } = params;
  const dataset = await openShared(data, layer as string | undefined);
  const { geneNames, matrix } = dataset;
  const first = /^the first (\d+) genes$/.exec(String(genes));
  if (first) given.genes = geneNames.slice(0, Number(first[1]));
  else if (genes === "the array genes")
    given.genes = Array.from(expected.ints("genes"), (gene) => geneNames[gene]);
  else if (genes) throw new Error(`Unknown genes: ${genes}`);
  if (restrict === "cells whose zero-based index is not a multiple of 4") {
    given.restrict = [...indicesWhere(matrix.rows, (cell) => cell % 4 !== 0)];
  } else if (restrict) throw new Error(`Unknown restriction: ${restrict}`);
  return { dataset, input: methodInput(dataset), given };
}

export function rowsOfLinks({ from, to }: CellLinks): Int32Array {
  return Int32Array.from({ length: 2 * from.length }, (_, at) => (at % 2 ? to : from)[at >> 1]);
}

/** A run's merges as the arrays `left0`, `right0`, `pairs0`, `left1`, … of a case. */
export function arraysOfMerges({ links, outputs }: MethodResult, { batch }: MethodInput) {
  if (!links) throw new Error("The run has no links");
  const names = [...batch.levels].sort();
  const rows = rowsOfLinks(links);
  const arrays: Record<string, ArrayLike<number>> = {};
  const merges = outputs?.merges as { left: string[]; right: string[]; pairs: number }[];
  let start = 0;
  for (const [step, { left, right, pairs }] of merges.entries()) {
    arrays[`left${step}`] = left.map((name) => names.indexOf(name));
    arrays[`right${step}`] = right.map((name) => names.indexOf(name));
    arrays[`pairs${step}`] = rows.subarray(start, start + 2 * pairs);
    start += 2 * pairs;
  }
  return arrays;
}

/** The corrected values of some of the input's genes. */
export async function correctedGenes(
  { corrected, embedding }: Pick<MethodResult, "corrected" | "embedding">,
  genes: Int32Array,
): Promise<Float32Array> {
  if (!corrected) throw new Error("The run has no corrected expression");
  const positions = genes.map((gene) => corrected.genes.indexOf(gene));
  return (await corrected.block(0, embedding.rows, positions)).data;
}

function procrustesError(actual: Matrix, expected: Matrix): number {
  const [a, b] = [actual, expected].map(({ rows, cols, data }) => Dense.from1DArray(rows, cols, data));
  const svd = new SingularValueDecomposition(a.transpose().mmul(b));
  const turned = a.mmul(svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose()));
  return relativeError(turned.to1DArray(), expected.data);
}

function shareOfRowsClose(actual: Matrix, expected: Matrix): number {
  const close = indicesWhere(expected.rows, (row) => {
    const wanted = rowOf(expected, row);
    const gap = rowOf(actual, row).map((value, col) => value - wanted[col]);
    return Math.hypot(...gap) <= 1e-3 * Math.hypot(...wanted) + 1e-6;
  });
  return close.length / expected.rows;
}

export function rowKeys({ rows, cols, data }: Matrix): string[] {
  return Array.from({ length: rows }, (_, row) => data.subarray(row * cols, (row + 1) * cols).join());
}

/** Compares values with an expected array by one of the measures that the cases name. */
export function measureArray(
  measure: string,
  values: ArrayLike<number>,
  expected: Expected,
  name: string,
): Measured {
  const wanted = expected.numbers(name);
  const cols = expected.shape(name)[1] ?? 1;
  const [ours, theirs] = [values, wanted].map((all) => ({
    rows: all.length / cols,
    cols,
    data: Float32Array.from(all),
  }));
  switch (measure) {
    case "exact":
      return { atLeast: Number(values.length === wanted.length && shareEqual(values, wanted) === 1) };
    case "agreement":
      return { atLeast: shareEqual(values, wanted) };
    case "jaccard":
      return { atLeast: jaccard(rowKeys(ours), rowKeys(theirs)) };
    case "relativeError":
      return { atMost: relativeError(values, wanted) };
    case "maxAbsError":
      return { atMost: largestAbsoluteError(values, wanted) };
    case "procrustesError":
      return { atMost: procrustesError(ours, theirs) };
    case "fractionOfRowsClose":
      return { atLeast: shareOfRowsClose(ours, theirs) };
    case "distanceCorrelation":
      return { atLeast: pearson(pairwiseDistances(ours), pairwiseDistances(theirs)) };
    default:
      throw new Error(`Unknown measure "${measure}"`);
  }
}

/** The stages of the first merge of MNN or SMNN in the search copy: `smoothed0` and `scale0`. */
export async function firstMergeStages(
  input: MethodInput,
  options: GeneSpaceOptions,
  arrays: Record<string, ArrayLike<number>>,
  restrict: Uint8Array | undefined,
  job: Job,
) {
  const { values } = await openGeneSpace(input, options, job);
  const groups = groupsOfBatches(byName(input.batch), restrict);
  const [left, right] = [groups[arrays.left0[0]], groups[arrays.right0[0]]];
  const [from, to] = [0, 1].map((side) => Int32Array.from(arrays.pairs0).filter((_, at) => at % 2 === side));
  const pairs = { from, to };
  using space = new WasmWorkspace(job.backend.cpu);
  const [held, positions] = [values, takeRows(values, right.cells)].map((table) => space.floats(table));
  const [corrections] = await space.read(
    await smoothPairs(space, held, { left, right, pairs }, positions, options, job),
  );
  const smoothed0 = takeColumns(corrections, range(50)).data;
  if (options.svdDim > 0) await protectBiology({ values }, pairs, corrections, options.svdDim, job);
  const [scales] = await space.read(
    await varianceScales(space, held, left, right, space.floats(corrections), options, job),
  );
  return { smoothed0, scale0: scales.data };
}
