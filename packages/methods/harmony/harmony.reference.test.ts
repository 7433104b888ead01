import { expect, test } from "vitest";
import { Preprocessor } from "#analysis/preprocess/preprocessor.ts";
import { byAppearance } from "#compute/factor.ts";
import { takeRows, unitRows } from "#compute/matrix.ts";
import { WasmWorkspace } from "#compute/wasm/wasm-workspace.ts";
import type { Dataset } from "#io/dataset.ts";
import { testJob } from "#testing/job.ts";
import { pairwiseDistances, relativeError } from "#testing/measures.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { startingCentroids } from "./centroids.ts";
import { designOf } from "./design.ts";
import { harmonize } from "./harmonize.ts";
import { harmonyParameters } from "./parameters.ts";
import { settingsOf } from "./settings.ts";
import { SoftClusters } from "./soft-clusters.ts";

function covariateOf({ obs }: Dataset, name: string) {
  const column = obs.get(name);
  if (column?.type !== "category") throw new Error(`The data has no column ${name}.`);
  return { name, ...byAppearance(column) };
}

const cases = referenceCases("harmony");

test.each(cases)("$name agrees with harmony", async (reference) => {
  const expected = await readExpected(reference);
  const job = await testJob();
  const dataset = await openShared(reference.data);
  const parameters = harmonyParameters.parse(reference.params);
  const design = designOf([parameters.covariates ?? []].flat().map((name) => covariateOf(dataset, name)));
  dataset.close();
  const settings = settingsOf(parameters, design);
  const input = expected.matrix("input");
  const orders = expected.ints("orders");
  const draws = {
    centroids: expected.matrix("centroidsInit"),
    order: (sweep: number) => orders.subarray(sweep * input.rows, (sweep + 1) * input.rows),
  };

  using space = new WasmWorkspace(job.backend.cpu);
  const original = takeRows(input, design.cells);
  const start = new SoftClusters(space, { original, corrected: original }, design, settings.sigma, {
    blocks: 1,
    sweeps: 0,
  });
  start.measure(draws.centroids);
  await start.summarize();
  const first = await harmonize(input, design, { ...settings, maxIter: 1 }, job, draws);
  const replayed = await harmonize(input, design, settings, job, draws);
  const own = await harmonize(input, design, settings, job);
  const byCluster = (count: (level: number, cluster: number) => number) =>
    settings.sigma.flatMap((_, cluster) => design.levels.map((_, level) => count(level, cluster)));

  const arrays: Record<string, ArrayLike<number>> = {
    centroidsInit: (await startingCentroids(unitRows(input), expected.ints("seedCells"), job.backend)).data,
    thetaPerLevel: settings.theta,
    RInit: (await start.memberships()).data,
    R1: first.memberships.data,
    O1: byCluster((level, cluster) => first.tally.observed[level * settings.nClusters + cluster]),
    E1: byCluster((level, cluster) => first.tally.expected(level, cluster)),
    corrected1: first.corrected.data,
    centroids1: first.centroids.data,
    corrected: replayed.corrected.data,
    objective: replayed.objective,
  };
  await expectChecks(reference, ({ array, measure, originalSpread }) => {
    const theirs = expected.numbers(array);
    if (array === "sweepsPerRound") {
      const ours = replayed.sweepsPerRound;
      return {
        atMost:
          ours.filter((sweeps, round) => sweeps !== theirs[round]).length +
          Math.max(0, theirs.length - ours.length),
      };
    }
    if (!measure.startsWith("relative Frobenius") || !arrays[array])
      throw new Error(`Unknown check: ${array}`);
    return { atMost: relativeError(originalSpread ? own.corrected.data : arrays[array], theirs) };
  });
});

test("the components that Harmony starts from are those given to the original", async () => {
  const [reference] = cases.filter(({ name }) => name === "pbmc-chemistries-default");
  const dataset = await openShared(reference.data);
  const preprocessor = new Preprocessor({ ...dataset, batch: covariateOf(dataset, "batch") });
  const { scores } = await preprocessor.pca(await testJob(), { scaleMin: -10, recenter: true });
  dataset.close();
  const input = (await readExpected(reference)).matrix("input");
  expect(relativeError(pairwiseDistances(scores), pairwiseDistances(input))).toBeLessThan(1e-3);
});
