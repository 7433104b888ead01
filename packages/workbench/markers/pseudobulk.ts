import { sumMatrix } from "#analysis/preprocess/sums.ts";
import { InputError } from "#compute/errors.ts";
import {
  cellsByLevel,
  combineFactors,
  type Factor,
  factorOf,
  levelSizes,
  takeFactor,
} from "#compute/factor.ts";
import { textAt } from "#io/columns.ts";
import { freeName } from "#io/names.ts";
import type { Sink } from "#io/sink.ts";
import { type CsvValue, csvLines } from "#io/table/write.ts";
import { writeZip } from "../export/zip.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { groupsOfColumn, listGroups } from "../views/groups.ts";
import { cellsOfBatches } from "./markers.ts";

/** About 500 MB of sums. */
const MAX_SUMS = 15e6;
const LEAST_REPLICATES = 2;

export interface PseudobulkOptions extends JobOptions {
  /** The columns whose combinations are the groups. */
  groupBy: readonly string[];
  /** The column of biological samples. Default: the batch. */
  replicateBy?: string;
  /** A sample with fewer cells in a group is left out of that group. Default 3. */
  minCellsPerReplicate?: number;
  useBatches?: readonly string[];
}

export interface Pseudobulk {
  /** The cell columns that tell the sums apart: the sample, the groups, and the condition if there is one. */
  readonly columns: readonly string[];
  readonly sums: readonly {
    /** Valid as a name in R, so that `read.csv` leaves it alone. */
    readonly id: string;
    readonly levels: readonly string[];
    readonly cells: number;
    readonly firstCell: number;
    /** Of each gene. */
    readonly counts: Float64Array;
  }[];
}

function checkInput({ dataset }: Project, replicateBy: string | undefined): asserts replicateBy is string {
  if (dataset.valueKind !== "counts") {
    throw new InputError({
      code: "needs-counts",
      message: `Pseudobulk sums need counts, but ${dataset.name} holds ${dataset.valueKind} values.`,
      hint: "Choose the matrix that holds the raw counts.",
      remedies: [{ option: "layer" }],
    });
  }
  if (replicateBy === undefined) {
    throw new InputError({
      code: "no-samples",
      message: "Pseudobulk sums need to know each cell's sample, but no batch column is chosen.",
      hint: "Choose the column that names the sample or donor.",
    });
  }
}

/** The combinations of levels that have enough of the cells. */
function combine(factors: readonly Factor[], cells: Iterable<number>, least: number): Factor {
  const keys = new Array<string | null>(factors[0].codes.length).fill(null);
  for (const cell of cells) {
    const codes = factors.map((factor) => factor.codes[cell]);
    if (!codes.includes(-1)) keys[cell] = codes.join();
  }
  const all = factorOf(keys);
  const sizes = levelSizes(all);
  return factorOf(keys.map((key, cell) => (sizes[all.codes[cell]] >= least ? key : null)));
}

function warnOfFewReplicates(sample: Factor, condition: Factor, options: JobOptions): void {
  const scarce = listGroups(condition).find(
    ({ cells }) => listGroups(takeFactor(sample, cells)).length < LEAST_REPLICATES,
  );
  if (!scarce) return;
  options.notice?.(
    `"${scarce.name}" has only one sample. DESeq2 and edgeR need replicates to test between conditions.`,
  );
}

/** Raw counts summed over the cells of each sample in each group, for DESeq2 or edgeR. */
export async function pseudobulk(project: Project, options: PseudobulkOptions): Promise<Pseudobulk> {
  const { dataset, roles } = project;
  const { groupBy, replicateBy = roles.batch, minCellsPerReplicate = 3, useBatches } = options;
  checkInput(project, replicateBy);
  const columns = [...new Set([replicateBy, ...groupBy, roles.condition ?? replicateBy])];
  const factors = columns.map((column) => groupsOfColumn(project, column));
  const cells = useBatches ? cellsOfBatches(project, useBatches) : dataset.cellNames.keys();
  const pools = combine(factors, cells, minCellsPerReplicate);
  if (pools.levels.length === 0 || pools.levels.length * dataset.geneNames.length > MAX_SUMS) {
    throw new InputError({
      code: "pseudobulk-size",
      message: `${pools.levels.length} pairs of a sample and a group have ${minCellsPerReplicate} cells or more, which is too ${pools.levels.length > 0 ? "many to hold" : "few"}.`,
      hint: "Choose columns with fewer and larger groups.",
    });
  }
  if (roles.condition !== undefined)
    warnOfFewReplicates(factors[0], groupsOfColumn(project, roles.condition), options);

  const { groups } = await sumMatrix(dataset.matrix, pools, project.job(options), "Summing counts");
  const members = cellsByLevel(pools);
  const ids = new Set<string>();
  const sums = pools.levels
    .map((key, pool) => ({ codes: key.split(",").map(Number), firstCell: members[pool][0], ...groups[pool] }))
    .sort((a, b) => a.codes.map((code, at) => code - b.codes[at]).find(Boolean) ?? 0)
    .map(({ codes, cells, firstCell, sum }) => {
      const levels = codes.map((code, at) => factors[at].levels[code]);
      const plain = [...new Set(levels)].join("_").replace(/\W+/g, ".");
      const id = freeName(/^[a-z]/i.test(plain) ? plain : `s${plain}`, (name) => ids.has(name));
      ids.add(id);
      return { id, levels, cells, firstCell, counts: sum };
    });
  return { columns, sums };
}

/** The further columns that are constant within each sample, which is one replicate in one condition. */
function sampleColumns(project: Project, written: readonly string[]) {
  const [replicate, condition] = [written[0], project.roles.condition ?? written[0]];
  const { levels, codes } = combineFactors(project.factor(replicate), project.factor(condition), "");
  const firstCells = cellsByLevel({ levels, codes }).map((cells) => cells[0]);
  return Array.from(project.columns, ([name, column]) => ({ name, column })).filter(({ name, column }) => {
    const values = column.type === "category" ? column.codes : column.values;
    const isConstant = codes.every(
      (code, cell) => code < 0 || Object.is(values[cell], values[firstCells[code]]),
    );
    return isConstant && !["id", "cells", ...written].includes(name);
  });
}

/** A zip of `counts.csv` (genes × sums) and `samples.csv` (a row for each of its columns, with all that is known of it). */
export async function writePseudobulk(
  project: Project,
  sink: Sink,
  options: PseudobulkOptions,
): Promise<void> {
  const { columns, sums } = await pseudobulk(project, options);
  function* countRows(): Generator<CsvValue[]> {
    yield ["gene", ...sums.map(({ id }) => id)];
    for (const [gene, name] of project.dataset.geneNames.entries())
      yield [name, ...sums.map(({ counts }) => counts[gene])];
  }
  const further = sampleColumns(project, columns);
  const samples = [
    ["id", ...columns, "cells", ...further.map(({ name }) => name)],
    ...sums.map(({ id, levels, cells, firstCell }) => [
      ...[id, ...levels, cells],
      ...further.map(({ column }) => textAt(column, firstCell)),
    ]),
  ];
  await writeZip(sink, { "counts.csv": csvLines(countRows()), "samples.csv": csvLines(samples) }, options);
}
