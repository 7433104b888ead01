// Starting proportions from labelled single cells. The original has no such step.
import { sumMatrix } from "#analysis/preprocess/sums.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { byName, type Factor, levelSizes } from "#compute/factor.ts";
import { indicesWhere, order } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix64, toMatrix64, zeros64 } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { solveNnls } from "#compute/wasm/nnls.ts";
import { scaleToOne, singularFault, unexplainedSample } from "./faults.ts";
import type { Bulk, Start } from "./study.ts";

const LEAST_CELLS = 10;
const LEAST_LOG2_FOLD = 1;
const LEAST_PER_MILLION = 10;

export interface LabelledCells {
  /** Raw counts. */
  readonly matrix: SparseMatrix;
  readonly geneNames: readonly string[];
  readonly geneIds?: readonly string[];
  readonly labels: Factor;
}

/** For each bulk gene its column among the cells' genes, or −1: by name, or by id if more match so. */
function matchGenes(genes: readonly string[], { geneNames, geneIds = [] }: LabelledCells): Int32Array {
  const [byGeneName, byId] = [geneNames, geneIds].map((names) => {
    const columnOf = new Map(names.map((name, column) => [name, column]));
    return Int32Array.from(genes, (gene) => columnOf.get(gene) ?? -1);
  });
  const matched = (columns: Int32Array) => columns.filter((column) => column >= 0).length;
  const columns = matched(byId) > matched(byGeneName) ? byId : byGeneName;
  if (matched(columns) > 0) return columns;
  throw new InputError({
    code: "no-shared-genes",
    message: `The bulk table (${quoteList(genes, 3)}) and the single cells (${quoteList(geneNames, 3)}) share no gene.`,
    hint: "Use the same species and the same kind of gene names in both.",
  });
}

function usableTypes(labels: Factor, job: Job): number[] {
  const sizes = levelSizes(labels);
  const usable = [...indicesWhere(sizes.length, (type) => sizes[type] >= LEAST_CELLS)];
  const rare = labels.levels.filter((_, type) => sizes[type] < LEAST_CELLS);
  if (usable.length < 2) {
    throw new InputError({
      code: "too-few-cell-types",
      message: `Of the cell types ${quoteList(labels.levels)}, fewer than two have ${LEAST_CELLS} cells or more.`,
      hint: "Choose a column that holds cell types, or merge rare ones.",
    });
  }
  if (rare.length > 0)
    job.notice(`Cell types with under ${LEAST_CELLS} cells were left out: ${quoteList(rare)}.`);
  return usable;
}

/** Each cell type's best markers, as positions in the `profiles` (counts per million). */
function markersOf(profiles: readonly Float64Array[], perType: number): Int32Array[] {
  return profiles.map((own) => {
    const others = profiles.filter((profile) => profile !== own);
    const folds = own.map((value, gene) =>
      Math.log2((value + 1) / (others.reduce((most, other) => Math.max(most, other[gene]), 0) + 1)),
    );
    return order(folds, "descending")
      .filter((gene) => folds[gene] >= LEAST_LOG2_FOLD && own[gene] >= LEAST_PER_MILLION)
      .slice(0, perType);
  });
}

/** Non-negative least squares of each sample on the signature, whose every gene is scaled to a peak of 1. */
function fitToSignature(
  { values, samples }: Bulk,
  cellTypes: readonly string[],
  signature: ReadonlyMap<number, number[]>,
  job: Job,
): Matrix64 {
  const k = cellTypes.length;
  const gram = zeros64(k, k);
  const targets = zeros64(samples.length, k);
  for (const [gene, levels] of signature) {
    const weight = Math.max(...levels) ** -2;
    for (let i = 0; i < k; i++) {
      for (let j = 0; j < k; j++) gram.data[i * k + j] += weight * levels[i] * levels[j];
      for (let sample = 0; sample < samples.length; sample++)
        targets.data[sample * k + i] += weight * levels[i] * values.data[gene * values.cols + sample];
    }
  }
  const fault = singularFault(gram.data, cellTypes, "marker levels", "the single cells");
  if (fault) throw fault;
  const start = toMatrix64(solveNnls(job.backend.cpu, gram, targets));
  for (const [sample, name] of samples.entries()) {
    if (!scaleToOne(start.data.subarray(sample * k, (sample + 1) * k))) throw unexplainedSample(name);
  }
  return start;
}

/** Each cell type's share of each sample's RNA, and the marker genes that gave it. */
export async function startFromCells(
  bulk: Bulk,
  cells: LabelledCells,
  markersPerType: number,
  job: Job,
): Promise<Start & { markers: string[] }> {
  const columns = matchGenes(bulk.genes, cells);
  const shared = indicesWhere(columns.length, (gene) => columns[gene] >= 0);
  if (shared.length < columns.length / 2)
    job.notice(
      `Only ${shared.length} of the ${columns.length} bulk genes are among those of the single cells.`,
    );
  const labels = byName(cells.labels);
  const types = usableTypes(labels, job);
  const cellTypes = types.map((type) => labels.levels[type]);
  const { groups } = await sumMatrix(cells.matrix, labels, job, "Summing each cell type's counts");
  const profiles = types.map((type) => {
    const sums = Float64Array.from(shared, (gene) => groups[type].sum[columns[gene]]);
    scaleToOne(sums);
    return sums.map((share) => 1e6 * share);
  });

  const markers = markersOf(profiles, markersPerType);
  const unmarked = cellTypes.filter((_, type) => markers[type].length === 0);
  if (unmarked.length > 0) {
    throw new InputError({
      code: "no-markers",
      message: `The cell type ${quoteList(unmarked)} has no marker: none of the ${shared.length} shared genes is twice as high in it as in every other type.`,
      hint: "Merge it with the cell type that it resembles most.",
    });
  }
  const positions = markers.flatMap((own) => [...own]).sort((a, b) => a - b);
  const signature = new Map(positions.map((at) => [shared[at], profiles.map((profile) => profile[at])]));
  return {
    cellTypes,
    start: fitToSignature(bulk, cellTypes, signature, job),
    markers: Array.from(signature.keys(), (gene) => bulk.genes[gene]),
  };
}
