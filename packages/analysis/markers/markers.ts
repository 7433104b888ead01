// Marker genes by the Wilcoxon rank-sum test, on uncorrected expression
// (as in presto, Korsunsky et al. 2019, doi:10.1101/653253, and LIGER, Liu et al. 2020, doi:10.1038/s41596-020-0391-8).
import { InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { SparseMatrix, ValueKind } from "#compute/sparse.ts";
import { undoLog } from "../preprocess/normalize.ts";
import { groupCells } from "./grouping.ts";
import type { MarkerTable } from "./table.ts";
import { wilcoxon } from "./wilcoxon.ts";

/** Cells × all genes. A `Dataset` will do. */
export interface Expression {
  readonly matrix: SparseMatrix;
  readonly valueKind: ValueKind;
}

export interface MarkerDesign {
  /** Each level is tested against all the others. Several factors mean their combinations. */
  groupBy: Factor | readonly Factor[];
  /** Repeats the whole test within each level, or combination of levels. */
  splitBy?: Factor | readonly Factor[];
  /** Only these cells take part. Cells with a missing level never do. */
  cells?: ArrayLike<number>;
  /** Only these distinct genes are tested, in this order. Cell totals are still over all genes. */
  genes?: Int32Array;
}

/** A cell's group is stored in 16 bits. */
const MAX_GROUPS = 65_536;
/** About 1 GB of results. */
const MAX_ROWS = 20e6;

/** Tests every gene in every group of cells against the other cells. Nothing is filtered. */
export async function findMarkers(
  { matrix, valueKind }: Expression,
  design: MarkerDesign,
  job: Job,
): Promise<MarkerTable> {
  const { groupBy, splitBy = [], cells, genes = range(matrix.cols) } = design;
  const grouping = groupCells([groupBy].flat(), [splitBy].flat(), cells);
  const { groups } = grouping;
  if (valueKind === "scaled") {
    throw new InputError({
      code: "negative-values",
      message:
        "The marker test needs counts or log values, but these values are scaled and some are negative.",
      hint: "Choose the layer that holds the raw counts.",
    });
  }
  if (groups.length > MAX_GROUPS || groups.length * genes.length > MAX_ROWS) {
    throw new InputError({
      code: "too-many-groups",
      message: `Testing ${genes.length} genes in each of ${groups.length} groups makes a table too large to hold.`,
      hint: "Group or split by a column with fewer levels, or use fewer cells.",
    });
  }
  const notes = [...grouping.notes];
  if (valueKind === "log") {
    notes.push(
      "The values are log-normalised. The test took them as ln(1 + x) and undid the logarithm first.",
    );
  }
  for (const note of notes) job.notice(note);
  const columns = await wilcoxon(valueKind === "log" ? undoLog(matrix) : matrix, genes, grouping, job);
  return { genes, groups, notes, ...columns };
}
