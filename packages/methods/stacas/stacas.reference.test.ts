import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cellsByLevel } from "#compute/factor.ts";
import { indicesWhere, range } from "#compute/indices.ts";
import { type Matrix, takeColumns } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import { sharedNeighbors, treeRows } from "#testing/anchor-cases.ts";
import { testJob } from "#testing/job.ts";
import { openCase, rowKeys } from "#testing/matching-cases.ts";
import {
  jaccard,
  largestRelativeError,
  pairwiseDistances,
  relativeError,
  shareFound,
} from "#testing/measures.ts";
import { expectChecks, type Measured, readExpected, referenceCases } from "#testing/reference.ts";
import { sharedPath } from "#testing/shared.ts";
import { correctBatches } from "../anchors/correct.ts";
import { CorrectedValues } from "../anchors/corrected-values.ts";
import { takeScored } from "../anchors/table.ts";
import { isBlockedByDefault } from "./block-list.ts";
import { stacas } from "./stacas.ts";
import { sampleTree } from "./tree.ts";

const blockLists: Record<string, Record<string, string[]>> = JSON.parse(
  readFileSync(sharedPath("data/stacas-blocklist.json"), "utf8"),
);

function originalBlockList(geneNames: readonly string[]): string[] {
  const [human, mouse] = ["human", "mouse"].map((species) => {
    const listed = new Set(Object.values(blockLists[species]).flat());
    return geneNames.filter((name) => listed.has(name));
  });
  return mouse.length > human.length ? mouse : human;
}

test.for(referenceCases("stacas"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const { input, given: all } = await openCase(reference, expected);
  const { inputType: _, seed = 123, ...given } = all;
  const { batch, geneNames } = input;
  const parameters = stacas.parameters.parse({ ...given, genesBlockList: originalBlockList(geneNames) });
  const job = await testJob(Number(seed));
  const result = await stacas.run(input, parameters, job);

  const genes = expected.ints("genes");
  const anchorFeatures = Array.from(genes, (gene) => geneNames[gene]);
  const chosen = result.outputs?.genes as Int32Array;
  const staged =
    jaccard(chosen, genes) === 1 ? result : await stacas.run(input, { ...parameters, anchorFeatures }, job);
  const outputs = staged.outputs as Record<string, Int32Array> &
    Record<"anchorDistances" | "batchSingularValues", Matrix>;
  const codesOf = (names: unknown) => (names as string[]).map((name) => batch.levels.indexOf(name));
  const references = codesOf(result.derived?.reference);

  const ourKeys = Array.from(outputs.anchorFrom, (cell, row) => `${cell},${outputs.anchorTo[row]}`);
  const theirKeys = rowKeys(expected.matrix("anchors"));
  const ourRow = new Map(ourKeys.map((key, row) => [key, row]));
  const commonGaps = (name: string, ours: ArrayLike<number>, width = 1) => {
    const theirs = expected.numbers(name);
    return theirKeys.flatMap((key, row) => {
      const own = ourRow.get(key);
      if (own === undefined) return [];
      return Array.from(range(width), (col) => Math.abs(ours[own * width + col] - theirs[row * width + col]));
    });
  };
  const differs = (ours: number[], name: string) => ({
    atMost: Number(ours.join() !== expected.ints(name).join()),
  });

  const correctionError = async () => {
    const [from, to] = [0, 1].map((side) => expected.ints("anchors").filter((_, at) => at % 2 === side));
    const retained = expected.has("retained") ? expected.ints("retained") : from.map(() => 1);
    const rows = indicesWhere(from.length, (row) => retained[row] === 1);
    const anchors = takeScored({ from, to, score: expected.numbers("score") }, rows);
    const tree = sampleTree(anchors, batch, references, parameters.hclustMethod);
    using values = new CorrectedValues(
      await input.preprocessor.logValues(job, genes),
      cellsByLevel(batch),
      job.backend,
    );
    const before = takeColumns(values.dense, range(100)).data;
    const included = [...range(batch.levels.length)];
    await correctBatches(values, batch, anchors, { tree, references, included }, parameters, job);
    const shift = ({ data }: Matrix) => data.map((value, at) => value - before[at]);
    return relativeError(shift(takeColumns(values.dense, range(100))), shift(expected.matrix("corrected")));
  };

  await expectChecks(reference, async ({ array, measure }): Promise<Measured> => {
    const is = (name: string, words: string) => array === name && measure.includes(words);
    if (is("genes", "share of the expected")) return { atLeast: shareFound(chosen, genes) };
    if (is("references", "equal")) return differs(references, array);
    if (is("batchSingularValues", "largest relative")) {
      return { atMost: largestRelativeError(outputs.batchSingularValues.data, expected.numbers(array)) };
    }
    if (is("anchors", "Jaccard")) return { atLeast: jaccard(ourKeys, theirKeys) };
    if (is("anchorDistances", "mean absolute"))
      return { atMost: mean(commonGaps(array, outputs.anchorDistances.data, 2)) };
    if (measure.startsWith("mean absolute error")) return { atMost: mean(commonGaps(array, outputs[array])) };
    if (is("retained", "rows that differ"))
      return { atMost: commonGaps(array, outputs.retained).filter(Boolean).length };
    if (is("retained", "share of rows kept")) {
      return { atMost: Math.abs(mean(outputs.retained) - mean(expected.numbers(array))) };
    }
    if (is("tree", "equal")) {
      const merges = ((result.outputs?.merges ?? []) as Record<string, unknown>[]).slice(
        0,
        references.length - 1,
      );
      return differs(
        treeRows(merges.map(({ left, right }) => ({ left: codesOf(left), right: codesOf(right) }))),
        array,
      );
    }
    if (is("corrected", "Frobenius")) return { atMost: await correctionError() };
    const embedding = expected.matrix("embedding");
    if (is("embedding", "distance matrices")) {
      return { atMost: relativeError(pairwiseDistances(result.embedding), pairwiseDistances(embedding)) };
    }
    if (is("embedding", "15 nearest")) return { atLeast: sharedNeighbors(result.embedding, embedding, 15) };
    throw new Error(`Unknown check of ${array}: ${measure}`);
  });
});

test("the default block list has the original's cell-cycle and mitochondrial genes", () => {
  for (const species of ["human", "mouse"]) {
    const listed = ["cellCycle.G1S", "cellCycle.G2M", "Mito"].flatMap((set) => blockLists[species][set]);
    expect(listed.filter((name) => !isBlockedByDefault(name))).toEqual([]);
  }
});
