// The work on a project, taken over by another that has some of the same cells.
import { formatCount, InputError } from "#compute/errors.ts";
import { indicesWhere, positionsOf } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { stackColumns, takeColumnRows } from "#io/columns.ts";
import type { Project } from "../project/project.ts";
import { mapRoles, type Roles } from "../project/roles.ts";
import { withGenes } from "../results/fragment.ts";
import { isOfKind, type Result } from "../results/kind.ts";
import { RUN } from "../runs/run-kind.ts";
import { SAVED_KINDS } from "../saved/kinds.ts";

/** The cells of `to` that were among these of `from`, or are new, and the row that each had. */
function follow(cells: Int32Array, from: Project, origins: Int32Array) {
  const positions = positionsOf(cells, from.source.cellNames.length);
  const followed = indicesWhere(origins.length, (cell) => origins[cell] < 0 || positions[origins[cell]] >= 0);
  return { cells: followed, rows: followed.map((cell) => positions[origins[cell]] ?? -1) };
}

/**
 * Gives `to` the filter, preprocessing and results of `from`, in place of its own. A new cell passes the filter, and
 * has missing values in the results, which keep their recipes and so say that they are out of date.
 *
 * @param origins - For each cell of the source of `to`, its index in that of `from`, or −1.
 */
export function carryResults(from: Project, to: Project, origins: Int32Array): void {
  const kept = follow(from.keptCells, from, origins).cells;
  if (kept.length > 0) to.keepCells(kept);
  to.setPreprocessing(from.preprocessing);
  for (const kind of SAVED_KINDS) to.results.remove(kind);
  for (const result of from.results.all.filter(({ kind }) => kind.stored)) {
    const { kind } = result;
    let moved: Result | undefined = result;
    if (kind.takeCells) {
      const { cells, rows } = follow(result.cells, from, origins);
      if (!rows.some((row) => row >= 0)) continue;
      moved = { ...result, cells, value: kind.takeCells(result.value, rows, result.cells.length) };
    }
    moved = withGenes(moved, from.source.geneNames, to.source.geneNames);
    if (moved) to.results.put(moved);
  }
}

/** A role whose column will no longer do stays as it is, with a notice. */
export function carryRoles(roles: Roles, to: Project, { notice }: Pick<Monitor, "notice">): void {
  for (const [role, columns] of Object.entries(mapRoles(roles, (name) => name))) {
    try {
      to.setRoles({ [role]: columns });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      notice(`The choice of ${role} is not kept. ${error.message}`);
    }
  }
}

function originsByName({ source: before }: Project, { source: after }: Project): Int32Array {
  const [was, is] = [before, after].map(
    ({ choices }) => choices.find(({ option }) => option === "orientation")?.chosen,
  );
  // Rows and columns without names are both numbered, and would match.
  const indexOf = new Map(was === is ? before.cellNames.map((name, cell) => [name, cell]) : []);
  return Int32Array.from(after.cellNames, (name) => indexOf.get(name) ?? -1);
}

/** The columns that were made, edited or removed since the files were read. */
function carryColumns({ source, asRead }: Project, to: Project, origins: Int32Array): void {
  const [before, after] = [source.cellNames.length, origins.length];
  const rows = origins.map((origin, cell) => (origin < 0 ? before + cell : origin));
  for (const name of asRead?.source.obs.keys() ?? []) if (!source.obs.has(name)) to.removeColumn(name);
  for (const [name, column] of source.obs) {
    if (column === asRead?.source.obs.get(name)) continue;
    const reread = origins.includes(-1) ? to.source.obs.get(name) : undefined;
    const both = stackColumns([
      { column, length: before },
      { column: reread, length: after },
    ]);
    to.setSourceColumn(name, takeColumnRows(both, rows));
  }
}

/**
 * Gives a project that was read from the same files, with other options, the work on the cells that remain. It takes
 * over the earlier project's files too, if its runs still read from them.
 */
export function carryOver(earlier: Project, project: Project, monitor: Pick<Monitor, "notice">): void {
  const origins = originsByName(earlier, project);
  const remaining = origins.filter((origin) => origin >= 0).length;
  const cells = earlier.source.cellNames.length;
  if (remaining > 0) carryColumns(earlier, project, origins);
  carryResults(earlier, project, origins);
  if (remaining > 0) carryRoles(earlier.roles, project, monitor);
  if (remaining > 0 && remaining < cells)
    monitor.notice(
      `${formatCount(remaining)} of the ${formatCount(cells)} cells remain, with their annotations.`,
    );
  if (project.results.all.some((result) => isOfKind(result, RUN) && result.value.corrected))
    project.takeFilesOf(earlier);
}
