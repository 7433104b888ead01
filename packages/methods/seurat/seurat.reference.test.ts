import { test } from "vitest";
import { cellsByLevel } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { takeColumns } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import { sharedNeighbors, treeRows } from "#testing/anchor-cases.ts";
import { testJob } from "#testing/job.ts";
import { openCase, rowKeys } from "#testing/matching-cases.ts";
import { jaccard, pairwiseDistances, relativeError, shareFound } from "#testing/measures.ts";
import { expectChecks, readExpected, referenceCases } from "#testing/reference.ts";
import { correctBatches } from "../anchors/correct.ts";
import { CorrectedValues } from "../anchors/corrected-values.ts";
import { chooseBatches, sampleTree } from "./batches.ts";
import { seurat } from "./seurat.ts";

test.for(referenceCases("seurat"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const { input, given } = await openCase(reference, expected);
  const { inputType: _, ...settings } = given;
  const { batch, geneNames } = input;
  const parameters = seurat.parameters.parse(settings);
  const job = await testJob();
  const result = await seurat.run(input, parameters, job);

  const genes = expected.ints("genes");
  const anchorFeatures = Array.from(genes, (gene) => geneNames[gene]);
  const staged = await seurat.run(input, { ...parameters, anchorFeatures }, job);
  const { outputs } = staged;
  const ourKeys = Array.from(outputs.anchorFrom, (cell, row) => `${cell},${outputs.anchorTo[row]}`);
  const theirKeys = rowKeys(expected.matrix("anchors"));
  const score = expected.numbers("scores");
  const roles = chooseBatches(batch, parameters, job);

  const scoreError = () => {
    const ours = new Map(ourKeys.map((key, row) => [key, outputs.score[row]]));
    return mean(theirKeys.flatMap((key, row) => (ours.has(key) ? Math.abs(ours.get(key) - score[row]) : [])));
  };
  const treeDiffers = () => {
    const codesOf = (names) => names.map((name) => batch.levels.indexOf(name));
    const merges = result.outputs.merges
      .slice(0, roles.references.length - 1)
      .map(({ left, right }) => ({ left: codesOf(left), right: codesOf(right) }));
    return Number(treeRows(merges).join() !== expected.ints("tree").join());
  };
  const correctionError = async () => {
    const [from, to] = [0, 1].map((side) => expected.ints("anchors").filter((_, at) => at % 2 === side));
    const tree = sampleTree({ from, to }, batch, roles.references);
    using values = new CorrectedValues(
      await input.preprocessor.logValues(job, genes),
      cellsByLevel(batch),
      job.backend,
    );
    const corrected = expected.matrix("corrected");
    const before = takeColumns(values.dense, range(corrected.cols)).data;
    await correctBatches(values, batch, { from, to, score }, { ...roles, tree }, parameters, job);
    const shift = ({ data }) => data.map((value, at) => value - before[at]);
    return relativeError(shift(takeColumns(values.dense, range(corrected.cols))), shift(corrected));
  };

  await expectChecks(reference, async ({ array, measure }) => {
    if (array === "genes") return { atLeast: shareFound(result.outputs.genes, genes) };
    if (array === "anchors") return { atLeast: jaccard(ourKeys, theirKeys) };
    if (array === "scores") return { atMost: scoreError() };
    if (array === "tree") return { atMost: treeDiffers() };
    if (array === "corrected") return { atMost: await correctionError() };
    const ours = (measure.startsWith("end to end") ? result : staged).embedding;
    const embedding = expected.matrix("embedding");
    if (measure.includes("distance matrices"))
      return { atMost: relativeError(pairwiseDistances(ours), pairwiseDistances(embedding)) };
    if (measure.includes("15 nearest")) return { atLeast: sharedNeighbors(ours, embedding, 15) };
    throw new Error(`Unknown check of ${array}: ${measure}`);
  });
});
