import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { Project } from "../project/project.ts";
import { subsetRun } from "../project/subset.ts";
import type { Run } from "../runs/run.ts";

/** For each cell of the project, its row in the other, by name; −1 if it has none. */
function rowsIn(other: Project, project: Project): Int32Array {
  const rowOf = new Map(other.dataset.cellNames.map((name, row) => [name, row]));
  return Int32Array.from(project.dataset.cellNames, (name) => rowOf.get(name) ?? -1);
}

export function haveSameCells(project: Project, other: Project): boolean {
  return (
    project.dataset.cellNames.length === other.dataset.cellNames.length &&
    !rowsIn(other, project).includes(-1)
  );
}

function isCopy(run: Run, { method, embedding }: Run): boolean {
  const { cols, data } = run.embedding;
  return (
    run.method === method &&
    cols === embedding.cols &&
    data.every((value, at) => value === embedding.data[at])
  );
}

/**
 * Adds the runs of another project of the same cells, in any order. A run that is already there is skipped, and
 * one whose name is taken is numbered. Corrected expression is still read from the other's file: close that last.
 *
 * @returns The names of the added runs.
 */
export function mergeRuns(project: Project, other: Project, { notice }: Partial<Monitor> = {}): string[] {
  const [own, theirs] = [project.dataset, other.dataset];
  const rows = rowsIn(other, project);
  if (rows.includes(-1)) {
    throw new InputError({
      code: "other-cells",
      message: `${theirs.name} lacks ${rows.filter((row) => row < 0).length} of the cells of ${own.name}, the first being "${own.cellNames[rows.indexOf(-1)]}".`,
      hint: "Runs can be compared only on the same cells. Integrate the same data, with the same filter.",
    });
  }
  const sameGenes = own.geneNames.join("\n") === theirs.geneNames.join("\n");
  const sameOrder = rows.every((row, cell) => cell === 0 || row > rows[cell - 1]);
  return other.runs.flatMap((whole) => {
    const run = subsetRun(whole, rows);
    if (project.runs.some((known) => isCopy(known, run))) return [];
    const name = project.freeRunName(run.name);
    if (name !== run.name) notice?.(`The run "${run.name}" of ${theirs.name} is named "${name}" here.`);
    const factors = sameGenes ? run.factors : undefined;
    const corrected = sameGenes && sameOrder ? run.corrected : undefined;
    if (factors !== run.factors || corrected !== run.corrected)
      notice?.(
        `"${name}" comes without its values per gene: ${theirs.name} has other genes or another order of cells.`,
      );
    return project.putRun({ ...run, name, factors, corrected }).name;
  });
}
