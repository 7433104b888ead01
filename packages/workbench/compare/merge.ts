import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { takeMatrixRows } from "#io/take-cells.ts";
import type { Project } from "../project/project.ts";
import { fingerprintOfEmbedding } from "../results/fingerprint.ts";
import { readNow } from "../results/recipe.ts";
import { copyRun } from "../runs/copy-run.ts";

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
  return other.runs.flatMap((run) => {
    const fingerprint = fingerprintOfEmbedding(takeMatrixRows(run.embedding, rows));
    if (
      project.runs.some(
        ({ method, embedding }) => method === run.method && fingerprintOfEmbedding(embedding) === fingerprint,
      )
    )
      return [];
    const name = project.freeRunName(run.name);
    if (name !== run.name) notice?.(`The run "${run.name}" of ${theirs.name} is named "${name}" here.`);
    const isSameData = ["cells", "matrix"].every((key) => readNow(project, key) === readNow(other, key));
    copyRun(other, run.name, project, name, rows, isSameData ? undefined : theirs.name);
    return name;
  });
}
