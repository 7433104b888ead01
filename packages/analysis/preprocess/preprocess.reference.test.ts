import { test } from "vitest";
import { byAppearance, cellsByLevel, takeFactor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { columnOf } from "#compute/matrix.ts";
import { toDense } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { testJob } from "#testing/job.ts";
import {
  largestAbsoluteError,
  largestRelativeError,
  pairwiseDistances,
  pearson,
  relativeError,
  shareFound,
} from "#testing/measures.ts";
import { expectChecks, type Measured, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { genesAcrossBatches } from "./gene-choice.ts";
import { vstScores } from "./gene-scores.ts";
import { findMitoGenes } from "./mito-genes.ts";
import { preprocessParameters, qualityParameters } from "./parameters.ts";
import { Preprocessor } from "./preprocessor.ts";
import { flagCells, qualityFigures, qualityThresholds } from "./quality.ts";
import { scaleGenes } from "./scaling.ts";
import { momentsOf, sumMatrix } from "./sums.ts";

/** Graphs, clusters and layouts are checked beside their own code. */
const LATER_STAGES = /^(knn|snn|louvain|leiden|umap|tsne)/;

const differing = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Array.from(b).filter((value, i) => value !== a[i]).length + Math.abs(a.length - b.length);

test.each(referenceCases("preprocess"))("$name agrees with Seurat and scuttle", async (reference) => {
  const expected = await readExpected(reference);
  const job = await testJob();
  const dataset = await openShared(reference.data);
  const { geneNames } = dataset;
  const column = dataset.obs.get("batch");
  if (column?.type !== "category") throw new Error("The data has no batches.");
  const allBatches = byAppearance(column);

  const { mitoGenes, nMads, filterCells } = qualityParameters.strip().parse(reference.params);
  const figures = await qualityFigures(
    dataset.matrix,
    findMitoGenes(geneNames, dataset.geneIds, mitoGenes),
    job,
  );
  const thresholds = qualityThresholds(figures, allBatches, nMads);
  const flags = flagCells(figures, allBatches, thresholds);

  const kept = indicesWhere(flags.length, (cell) => !(filterCells && flags[cell]));
  const matrix = selectRows(dataset.matrix, kept);
  const batch = takeFactor(allBatches, kept);
  const valueKind = reference.params.inputType === "log" ? "log" : "counts";
  const parameters = preprocessParameters.strip().parse(reference.params);
  const preprocessor = new Preprocessor({ matrix, valueKind, geneNames, batch }, parameters);
  const pooled = await preprocessor.variableGenes(job, { featuresPerBatch: false });
  const [vst] = await vstScores(
    matrix,
    undefined,
    (await sumMatrix(matrix, undefined, job)).groups,
    parameters.loessSpan,
    job,
  );

  const genes = expected.ints("genes");
  const expectedLists = batch.levels.map((_, level) =>
    expected.ints("batchGenes").slice(level * genes.length, (level + 1) * genes.length),
  );
  const batchAgreement = async () => {
    const shares = cellsByLevel(batch).map(async (cells, level) => {
      const alone = {
        matrix: selectRows(matrix, cells),
        valueKind,
        geneNames,
        batch: byAppearance(takeFactor(batch, cells)),
      } as const;
      return shareFound(
        (await new Preprocessor(alone, parameters).variableGenes(job)).genes,
        expectedLists[level],
      );
    });
    return Math.min(...(await Promise.all(shares)));
  };
  const logValues = await preprocessor.logValues(job, genes.slice(0, 20));
  const { sparse, center } = scaleGenes(
    logValues,
    momentsOf((await sumMatrix(logValues, undefined, job)).groups[0]),
    parameters,
  );
  const givenGenes = await preprocessor.pca(job, { genes });
  const endToEnd = await preprocessor.pca(job);

  const arrays = {
    qcSum: figures.total,
    qcDetected: figures.detected,
    qcMitoPercent: figures.mitoPercent,
    qcThresholds: thresholds.flatMap((limits) => [
      limits.minTotal,
      limits.minDetected,
      limits.maxMitoPercent,
    ]),
    qcDiscard: flags,
    geneMean: pooled.mean,
    geneVariance: vst.variance,
    loessKnots: vst.knots,
    expectedVariance: vst.expectedVariance,
    standardizedVariance: pooled.score,
    dispersion: pooled.score,
    pooledGenes: pooled.genes,
    genes: endToEnd.genes,
    logNormalized: toDense(logValues).data,
    scaled: toDense(sparse).data.map((value, at) => value - center[at % center.length]),
    pcaSd: givenGenes.standardDeviations,
  };
  const checks = reference.checks.filter(({ array }) => !LATER_STAGES.test(array));
  await expectChecks({ ...reference, checks }, async ({ array, measure }): Promise<Measured> => {
    const [ours, theirs] = [arrays[array as keyof typeof arrays], expected.numbers(array)];
    if (array === "batchGenes") return { atLeast: await batchAgreement() };
    if (measure.startsWith("given `batchGenes`"))
      return {
        atMost: differing(genesAcrossBatches(expectedLists, geneNames, parameters.nFeatures), theirs),
      };
    if (measure === "equal" || measure.includes("cells that differ"))
      return { atMost: differing(ours, theirs) };
    if (measure.includes("largest absolute error")) return { atMost: largestAbsoluteError(ours, theirs) };
    if (measure.includes("largest relative error")) return { atMost: largestRelativeError(ours, theirs) };
    if (measure.includes("share of the expected genes")) return { atLeast: shareFound(ours, theirs) };
    const scores = expected.matrix("pca");
    if (measure.includes("smallest absolute correlation")) {
      const correlations = Array.from({ length: scores.cols }, (_, pc) =>
        Math.abs(pearson(columnOf(givenGenes.scores, pc), columnOf(scores, pc))),
      );
      return { atLeast: Math.min(...correlations) };
    }
    if (measure.includes("distance matrices"))
      return { atMost: relativeError(pairwiseDistances(endToEnd.scores), pairwiseDistances(scores)) };
    throw new Error(`Unknown check: ${array}: ${measure}`);
  });
  dataset.close();
});
