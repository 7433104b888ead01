import { expect, test } from "vitest";
import { takeRows } from "#compute/matrix.ts";
import { median } from "#compute/statistics.ts";
import { testJob } from "#testing/job.ts";
import { largestAbsoluteError, relativeError } from "#testing/measures.ts";
import { methodInput } from "#testing/method-input.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { referenceBatch } from "../common/batches.ts";
import { factoredExpression } from "../common/corrected.ts";
import { prepareBatches } from "./prepare.ts";
import { projectQueries } from "./projection.ts";
import { matchBatches, sciber } from "./sciber.ts";
import { matchRules } from "./settings.ts";

test.each(referenceCases("sciber"))("$name agrees with SCIBER", async (testCase) => {
  const expected = await readExpected(testCase);
  const job = await testJob();
  const dataset = await openShared(testCase.data);
  const input = methodInput(dataset);
  const { levels } = input.batch;
  const parameters = sciber.parameters.parse(testCase.params);

  const { genes, batches } = await prepareBatches(input, parameters, job);
  const referenceCode = referenceBatch(input.batch, parameters.reference);
  const rules = matchRules(parameters, levels.toSpliced(referenceCode, 1));
  const theirClusters = expected.ints("clusters");
  const clusters = batches.map(({ cells }) => cells.map((cell) => theirClusters[cell]));
  const { reference, queries } = await matchBatches(
    batches,
    clusters,
    { referenceCode, h: parameters.nMarkers, rules },
    job,
  );
  const blockOf = (corrected) => corrected.block(0, input.matrix.rows, expected.ints("genes"));
  const replayed = await blockOf(
    factoredExpression(genes, await projectQueries(reference, queries, job), job.backend),
  );
  const theirs = expected.matrix("corrected");

  const queryCells = queries.flatMap(({ cells }) => [...cells]);
  const endToEnd = async (seed: number) => {
    const { corrected, derived } = await sciber.run(input, parameters, await testJob(seed));
    expect(derived?.k).toBe(expected.shape("tstat_0")[0]);
    return relativeError(
      takeRows(await blockOf(corrected), queryCells).data,
      takeRows(theirs, queryCells).data,
    );
  };

  await expectChecks(testCase, async ({ array, measure }) => {
    const [kind, code] = array.split("_");
    const name = levels[Number(code)];
    const query = queries.find((batch) => batch.name === name);
    if (kind === "tstat") {
      const ours = (query ?? reference).statistics.flatMap((row) => [...row]);
      return { atMost: relativeError(ours, expected.numbers(array)) };
    }
    if (kind === "pairs" && query) {
      const flat = expected.ints(array);
      const theirPairs = Array.from(
        { length: flat.length / 2 },
        (_, i) => `${flat[2 * i]} ${flat[2 * i + 1]}`,
      );
      const ours = query.matches.map((match) => `${match.reference} ${match.query}`);
      return { atMost: 2 * new Set([...ours, ...theirPairs]).size - ours.length - theirPairs.length };
    }
    if (kind === "pvalues" && query) {
      const pValues = expected.numbers(array);
      const close = pValues.filter(
        (p, at) => Math.abs(Math.log10(p) - query.logP.data[at] / Math.LN10) <= 0.001,
      );
      return { atLeast: close.length / pValues.length };
    }
    if (kind === "corrected") {
      if (measure.startsWith("relative Frobenius"))
        return { atMost: relativeError(replayed.data, theirs.data) };
      if (measure.startsWith("largest absolute difference over reference cells"))
        return {
          atMost: largestAbsoluteError(
            takeRows(replayed, reference.cells).data,
            takeRows(theirs, reference.cells).data,
          ),
        };
      if (measure.startsWith("over query cells only: relative")) return { atMost: await endToEnd(1) };
      if (measure.startsWith("over query cells only, median of 5")) {
        const errors: number[] = [];
        for (const seed of [1, 2, 3, 4, 5]) errors.push(await endToEnd(seed));
        return { atMost: median(errors) };
      }
    }
    throw new Error(`Unknown check: ${array}: ${measure}`);
  });
  dataset.close();
});
