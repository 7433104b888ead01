import { expect, test } from "vitest";
import { factorOfCodes } from "#compute/factor.ts";
import { testJob } from "#testing/job.ts";
import { jaccard, largestAbsoluteError } from "#testing/measures.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { findMarkers } from "./markers.ts";
import { topMarkers } from "./table.ts";

// NaN becomes a value that no logarithm of a p-value comes near, so one that is out of place fails.
const logScale = (values) => values.map((p) => (Number.isNaN(p) ? 1000 : Math.log10(Math.max(p, 1e-300))));

test.each(referenceCases("markers"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const dataset = await openShared(reference.data);
  const column = (name) => (name === "cluster" ? factorOfCodes(expected.ints(name)) : dataset.obs.get(name));
  const { conditionBy, splitBy } = reference.params;
  const table = await findMarkers(
    dataset,
    { groupBy: column(conditionBy), splitBy: splitBy ? column(splitBy) : undefined },
    await testJob(),
  );
  dataset.close();
  expect(table.groups.map(({ name }) => name)).toEqual(reference.groups);

  const genes = table.genes.length;
  const storedGenes = [...expected.ints("geneIndex")];
  const storedRows = table.groups.flatMap((_, group) => storedGenes.map((gene) => group * genes + gene));
  await expectChecks(reference, ({ array, measure }) => {
    if (array === "top20") {
      const wanted = [...expected.ints(array)].flatMap((gene, at) =>
        gene < 0 ? [] : Math.floor(at / 20) * genes + gene,
      );
      return {
        atLeast: jaccard(
          topMarkers(table).flatMap((rows) => [...rows]),
          wanted,
        ),
      };
    }
    const ours = Float64Array.from(storedRows, (row) => table[array][row]);
    const theirs = expected.numbers(array);
    if (measure.startsWith("largest absolute error of log10")) {
      return { atMost: largestAbsoluteError(logScale(ours), logScale(theirs)) };
    }
    if (measure.startsWith("largest absolute error,")) return { atMost: largestAbsoluteError(ours, theirs) };
    throw new Error(`Unknown check: ${array}: ${measure}`);
  });
});
