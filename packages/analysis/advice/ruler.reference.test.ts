import { test } from "vitest";
import { byAppearance, cellsByLevel, factorOfCodes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { rowRange, takeColumns } from "#compute/matrix.ts";
import { toDense } from "#compute/sparse.ts";
import { mean } from "#compute/statistics.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand, largestAbsoluteError, shareEqual } from "#testing/measures.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { listClusters } from "./clusters.ts";
import { nearestDistances, unitCounts } from "./distances.ts";
import { PROBES, rulerParameters } from "./parameters.ts";
import { measureRuler } from "./ruler.ts";
import { shareApart, sharedCells, testSeparation } from "./separation.ts";

test.each(referenceCases("scintruler"))("$name", async (reference) => {
  const [dataset, expected, job] = await Promise.all([
    openShared(reference.data),
    readExpected(reference),
    testJob(),
  ]);
  const cellCount = dataset.matrix.rows;
  const column = dataset.obs.get("batch");
  if (column?.type !== "category") throw new Error("The batch column is missing");
  const batch = reference.name.endsWith("no-batch-effect")
    ? factorOfCodes(range(cellCount).map((cell) => cell % 2))
    : byAppearance(column);
  const parameters = rulerParameters.parse(reference.params);
  const ruler = await measureRuler({ ...dataset, batch }, { ...parameters, repeats: 10 }, job);
  const values = unitCounts(dataset.matrix, ruler.genes);

  const given = listClusters(
    batch,
    expected.ints("broadCluster"),
    expected.ints("fineCluster"),
    parameters.n1,
  );
  const distancesOf = (name, index) =>
    rowRange(
      expected.matrix(name),
      index * PROBES,
      index * PROBES + Math.min(PROBES, given[index].cells.length),
    );
  const tested = given.map((cluster, index) => ({
    ...cluster,
    ...testSeparation(distancesOf("internal", index), distancesOf("external", index), parameters),
  }));
  const drawn = (name, index) => {
    const width = expected.shape(name)[1];
    return expected
      .ints(name)
      .slice(index * width, (index + 1) * width)
      .filter((cell) => cell >= 0);
  };
  const errorOf = (actual, name) => ({ atMost: largestAbsoluteError(actual, expected.numbers(name)) });
  const gapOfMeans = (actual, name) => ({ atMost: Math.abs(mean(actual) - mean(expected.numbers(name))) });

  await expectChecks(reference, async ({ array }) => {
    switch (array) {
      case "genes":
        return errorOf(ruler.genes, array);
      case "normalized":
        return errorOf(takeColumns(toDense(values), range(30)).data, array);
      case "clusterTable":
        return errorOf(
          given.flatMap(({ batch, fine, broad, rare }) => [batch, fine, broad, Number(rare)]),
          array,
        );
      case "relativeDistance":
        return errorOf(
          tested.map(({ relativeDistance }) => relativeDistance),
          array,
        );
      case "pValue":
        return errorOf(
          tested.map(({ p }) => p),
          array,
        );
      case "score":
        return errorOf([shareApart(tested)], array);
      case "sharedCell":
        return { atMost: cellCount * (1 - shareEqual(sharedCells(tested, cellCount), expected.ints(array))) };
      case "internal":
      case "external": {
        const searches = given.map((_, index) => ({
          probes: drawn("probeCells", index),
          pool: drawn(`${array}Pool`, index).sort(),
        }));
        const found = await nearestDistances(values, searches, parameters.meaningN, job);
        const errors = found.map(({ data }, index) =>
          largestAbsoluteError(data, distancesOf(array, index).data),
        );
        return { atMost: Math.max(...errors) };
      }
      case "broadCluster": {
        const theirs = expected.ints(array);
        const agreements = cellsByLevel(batch).map((cells) =>
          adjustedRand(
            cells.map((cell) => ruler.broad[cell]),
            cells.map((cell) => theirs[cell]),
          ),
        );
        return { atLeast: Math.min(...agreements) };
      }
      case "scoreRuns":
        return gapOfMeans(
          ruler.repeats.map(({ score }) => score),
          array,
        );
      case "meanRelativeDistanceRuns":
        return gapOfMeans(
          ruler.repeats.map(({ meanRelativeDistance }) => meanRelativeDistance),
          array,
        );
      default:
        throw new Error(`Unknown check of ${array}`);
    }
  });
  dataset.close();
});
