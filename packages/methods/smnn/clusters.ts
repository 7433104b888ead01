// Stage A: clustering each batch alone, as Seurat does.

import { clusterEmbedding } from "#analysis/cluster/cluster.ts";
import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { logNormalize } from "#analysis/preprocess/normalize.ts";
import { Preprocessor } from "#analysis/preprocess/preprocessor.ts";
import { momentsOf, sumMatrix } from "#analysis/preprocess/sums.ts";
import { plusLowRank, sparseOperator } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import { cellsByLevel, type Factor, factorOfCodes } from "#compute/factor.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { fromRows, type Matrix, transpose } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { blocksOf, materialize, type SparseMatrix } from "#compute/sparse.ts";
import { selectColumns, selectRows } from "#compute/sparse-views.ts";
import { sumOf, sumOfSquares } from "#compute/statistics.ts";
import { changeValues } from "#compute/wasm/blocks.ts";
import type { MethodInput } from "../method.ts";
import type { SmnnParameters } from "./parameters.ts";

const GENES = 2000;
const COMPONENTS = 20;
const SCALE_MAX = 10;
const SMALL_BATCH = 200;
/** Clusters do not depend on the last digits of the components. */
const TOLERANCE = 1e-3;
/** With no more cells than one neighbourhood holds, all cells have the same neighbours. */
const NEIGHBORS = 20;

/** Centred, and of unit length unless constant. */
function standardized(values: Float64Array): Float64Array {
  const center = sumOf(values) / values.length;
  const length = Math.sqrt(sumOfSquares(values.map((value) => value - center)));
  return values.map((value) => (length > 1e-9 * Math.abs(center) ? (value - center) / length : 0));
}

/** The PCA of each gene's standardised residuals after regression on the cells' totals. They are never formed. */
async function residualPca(logValues: SparseMatrix, totals: Float64Array, job: Job): Promise<Matrix> {
  const { rows: cells, cols: genes } = logValues;
  const depth = standardized(totals);
  const [sums] = (await sumMatrix(logValues, undefined, withoutProgress(job))).groups;
  const slopes = new Float64Array(genes);
  for (const [block, firstRow] of blocksOf(logValues)) {
    for (let row = 0; row < block.rows; row++) {
      for (let entry = block.offsets[row]; entry < block.offsets[row + 1]; entry++) {
        slopes[block.columns[entry]] += depth[firstRow + row] * block.values[entry];
      }
    }
  }
  const { mean, variance } = momentsOf(sums);
  const inverseSd = variance.map((total, gene) => {
    const residual = total - slopes[gene] ** 2 / (cells - 1);
    return residual > 1e-9 * total && total > 0 ? 1 / Math.sqrt(residual) : 0;
  });

  // The fitted values are a term of rank two, so the clip goes into the stored entries.
  const scaled = changeValues(logValues, ({ rows, offsets, columns, values }, firstRow) => {
    for (let row = 0; row < rows; row++) {
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
        const gene = columns[entry];
        const fitted = mean[gene] + slopes[gene] * depth[firstRow + row];
        values[entry] = Math.min(values[entry] * inverseSd[gene], SCALE_MAX + fitted * inverseSd[gene]);
      }
    }
  });
  const negated = (values: Float64Array) => values.map((value, gene) => -value * inverseSd[gene]);
  using held = job.backend.holdSparse(scaled);
  const residuals = plusLowRank(
    job.backend,
    sparseOperator(job.backend, held),
    transpose(fromRows([depth.map(() => 1), depth])),
    transpose(fromRows([negated(mean), negated(slopes)])),
  );
  const count = Math.min(COMPONENTS, genes);
  return scoresOf(await truncatedSvd(residuals, count, job, { tolerance: TOLERANCE }));
}

/** The clusters of each batch, with one code per cell of that batch. */
export async function clusterBatches(
  { matrix, valueKind, geneNames, preprocessor }: MethodInput,
  batch: Factor,
  { dataType }: Pick<SmnnParameters, "dataType">,
  run: Job,
): Promise<Factor[]> {
  // Corrected labels name clusters by number, so the numbers must not change with the run's seed.
  const job = { ...run, random: new Random(1) };
  const allTotals = await preprocessor.cellTotals(job);
  const clusters: Factor[] = [];
  for (const [code, cells] of cellsByLevel(batch).entries()) {
    await checkpoint(job, "Clustering each batch", code / batch.levels.length);
    const values = materialize(selectRows(matrix, cells));
    const whole = factorOfCodes(new Int32Array(cells.length));
    const alone = new Preprocessor(
      { matrix: values, valueKind, geneNames, batch: whole },
      { nFeatures: GENES },
    );
    const genes = cells.length > NEIGHBORS && (await alone.variableGenes(job)).genes.slice().sort();
    if (!genes || genes.length === 0) {
      clusters.push(whole);
      continue;
    }
    const totals = Float64Array.from(cells, (cell) => allTotals[cell]);
    const chosen = selectColumns(values, genes);
    const [divisors, scaleFactor] = dataType === "count" ? [totals, 10_000] : [totals.map(() => 1), 1];
    const logValues = valueKind === "counts" ? logNormalize(chosen, divisors, scaleFactor) : chosen;
    const scores = await residualPca(materialize(logValues), totals, job);
    const parameters = clusterParameters.parse({
      k: NEIGHBORS,
      resolution: cells.length < SMALL_BATCH ? 1.2 : 0.9,
    });
    clusters.push(factorOfCodes(await clusterEmbedding(scores, parameters, job)));
  }
  return clusters;
}
