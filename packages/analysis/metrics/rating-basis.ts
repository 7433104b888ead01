// What all runs of one dataset are rated against. No integration has touched any of it.
import { InputError } from "#compute/errors.ts";
import { byName, cellsByLevel, crossTabulate, type Factor, takeFactor } from "#compute/factor.ts";
import { order, positionsOf } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { columnMeans, type Matrix, takeRows } from "#compute/matrix.ts";
import { type Csr, fromBlocks, type SparseMatrix, toCsr, toDense } from "#compute/sparse.ts";
import { takeCsrRows } from "#compute/sparse-views.ts";
import { describeOverlap, findOverlap } from "../advice/overlap.ts";
import { minus } from "../cluster/profiles.ts";
import { readRows } from "../preprocess/passes.ts";
import type { Preprocessor } from "../preprocess/preprocessor.ts";
import { type BatchDetail, measureDetail } from "./detail.ts";
import { provisionalLabels } from "./provisional-labels.ts";
import { ratedCells } from "./rated-cells.ts";

export interface RatingBasis {
  /** The rated cells, as rows of the dataset. The factors have one value for each of these, and no unused level. */
  readonly cells: Int32Array;
  readonly batch: Factor;
  readonly types: Factor;
  /** The types whose merging counts as over-correction: the labels, or fewer provisional ones. */
  readonly broadTypes: Factor;
  /** The types are provisional. */
  readonly estimated: boolean;
  readonly detail: readonly BatchDetail[];
  /** Without labels: says which batches show no population in common, if some do not. */
  readonly apart?: string;
}

export interface RatedData {
  readonly cellNames: readonly string[];
  readonly geneNames: readonly string[];
  readonly batch: Factor;
  /** Must pass {@link labelsCanRate}. Without it, provisional types are found. */
  readonly label?: Factor;
}

const MIN_RATED_CELLS = 20;
const NAMING_GENES = 2;

/** Labels that only one batch has can say nothing of mixing. */
export function labelsCanRate(batch: Factor, label: Factor): boolean {
  const labelled = crossTabulate(batch, label).filter((counts) => counts.some((count) => count > 0));
  return labelled.length > 1 && label.codes.filter((code) => code >= 0).length >= MIN_RATED_CELLS;
}

async function readCells(matrix: SparseMatrix, cells: Int32Array, job: Job): Promise<Csr> {
  const ascending = cells.slice().sort();
  const positions = positionsOf(ascending, matrix.rows);
  return takeCsrRows(
    toCsr(await readRows(matrix, ascending, job)),
    cells.map((cell) => positions[cell]),
  );
}

/** Names each type by the genes that most set it apart. */
function namedByMarkers(types: Factor, values: Matrix, genes: readonly string[]): Factor {
  const overall = columnMeans(values);
  const levels = cellsByLevel(types).map((cells, type) => {
    const markers = order(minus(columnMeans(takeRows(values, cells)), overall), "descending").subarray(
      0,
      NAMING_GENES,
    );
    return `type ${type + 1} (${Array.from(markers, (gene) => genes[gene].replace(/\s+/g, " ")).join(", ")})`;
  });
  return { ...types, levels };
}

/** All that labels alone give, which must do where the expression values cannot be used. */
export function labelledBasis({ cellNames, batch }: RatedData, label: Factor): RatingBasis {
  const cells = ratedCells(cellNames, batch, label);
  const types = byName(takeFactor(label, cells));
  return {
    cells,
    batch: byName(takeFactor(batch, cells)),
    types,
    broadTypes: types,
    estimated: false,
    detail: [],
  };
}

async function provisionalBasis(data: RatedData, preprocessor: Preprocessor, job: Job): Promise<RatingBasis> {
  const cells = ratedCells(data.cellNames, data.batch);
  if (cells.length < MIN_RATED_CELLS) {
    const message = `${cells.length} cells are too few to find provisional cell types in.`;
    throw new InputError({ code: "too-few-cells", message, hint: `Give at least ${MIN_RATED_CELLS}.` });
  }
  const batch = byName(takeFactor(data.batch, cells));
  const { genes, values } = await preprocessor.balancedValues(job);
  const sample = fromBlocks(values.cols, [await readCells(values, cells, job)]);
  const overlap = await findOverlap(sample, batch, job);
  const dense = toDense(sample);
  const { fine, broad } = await provisionalLabels(dense, batch, overlap, job);
  const geneNames = Array.from(genes, (gene) => data.geneNames[gene]);
  return {
    cells,
    batch,
    types: fine,
    broadTypes: namedByMarkers(broad, dense, geneNames),
    estimated: true,
    detail: [],
    apart: overlap.groups.length > 1 ? describeOverlap(overlap, batch) : undefined,
  };
}

export async function findRatingBasis(
  data: RatedData,
  preprocessor: Preprocessor,
  job: Job,
): Promise<RatingBasis> {
  const basis = data.label
    ? labelledBasis(data, data.label)
    : await provisionalBasis(data, preprocessor, job);
  const logValues = await readCells(await preprocessor.typicalLogValues(job), basis.cells, job);
  return { ...basis, detail: await measureDetail(logValues, cellsByLevel(basis.batch), job) };
}
