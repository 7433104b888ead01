import { InputError } from "#compute/errors.ts";
import { columnOf } from "#compute/matrix.ts";
import { textAt } from "#io/columns.ts";
import { findGene } from "#workbench/genes/expression.ts";
import { requireColumn } from "#workbench/project/columns.ts";
import type { Project } from "#workbench/project/project.ts";
import { playedRoles } from "#workbench/project/roles.ts";
import { keysOfRun, type Run } from "#workbench/runs/run.ts";
import { resetColors, setColor } from "#workbench/views/colors.ts";
import { currentProject } from "../../engine/session.engine.ts";
import type { ColorBy } from "../../project/view-settings.ts";
import type { CellValues } from "../../views/embedding/coloring.ts";
import { asRead, readGene } from "./gene-reads.engine.ts";
import { factorTitle, runValueTitle } from "./run-values.ts";

export { abandonRead, readSoFar } from "./gene-reads.engine.ts";

/** Whole numbers with more different values than this are a measure, not names of groups. */
const MAX_NUMBERED_GROUPS = 30;

function columnValues(project: Project, name: string): CellValues {
  // The batches keep the colours that the Data and Prepare pages give them.
  if (name === project.roles.batch) return { type: "category", name, ...project.batch };
  const column = requireColumn(project.columns, name);
  if (column.type === "number") {
    const isNumbering =
      column.values.every((value) => !(value % 1)) && new Set(column.values).size <= MAX_NUMBERED_GROUPS;
    if (!isNumbering) return { type: "number", name, values: column.values };
  }
  const { levels, codes } = project.factor(name);
  return { type: "category", name, levels, codes };
}

async function correctedValues(
  project: Project,
  { name: run, corrected }: Run,
  gene: number,
  request?: number,
): Promise<Float32Array> {
  const position = corrected?.genes.indexOf(gene) ?? -1;
  if (corrected && position >= 0) {
    await asRead(request, async (options) => corrected.prepare?.(options));
    return (await corrected.block(0, project.dataset.cellNames.length, Int32Array.of(position))).data;
  }
  throw new InputError({
    code: "not-corrected",
    message: `${run} did not correct ${project.dataset.geneNames[gene]}.`,
    hint: "Turn off corrected expression to see this gene, or run the method on more genes.",
  });
}

/** `undefined` if the run has no such values. */
export async function valuesOf(
  project: Project,
  colorBy: ColorBy,
  runName?: string,
  request?: number,
): Promise<CellValues | undefined> {
  if (colorBy.kind === "column") return columnValues(project, colorBy.name);
  const run = project.runs.find(({ name }) => name === runName);
  const numbers = (name: string, values?: Float32Array) =>
    values && { type: "number" as const, name, values };

  switch (colorBy.kind) {
    case "gene": {
      const gene = findGene(project.dataset, colorBy.name);
      if (!colorBy.corrected || !run) return numbers(colorBy.name, await readGene(project, gene, request));
      return numbers(`${colorBy.name}, corrected`, await correctedValues(project, run, gene, request));
    }
    case "clusters":
      return run?.clusters && columnValues(project, keysOfRun(run.name).clusters);
    case "run-value":
      return numbers(runValueTitle(colorBy.name), run?.cellValues?.[colorBy.name]);
    case "factor": {
      const part = colorBy.part === undefined ? undefined : run?.factors?.specific?.[colorBy.part];
      const usage = part?.usage ?? run?.embedding;
      if (!usage) return undefined;
      const index = Math.min(colorBy.index, usage.cols - 1);
      return numbers(factorTitle(index, part?.usage && part.group), columnOf(usage, index));
    }
  }
}

/** @param request - A number by which to follow or abandon the read of a gene. */
export function values(
  colorBy: ColorBy,
  runName?: string,
  request?: number,
): Promise<CellValues | undefined> {
  return valuesOf(currentProject(), colorBy, runName, request);
}

export function setGroupColor(column: string, level: string, color: string): void {
  setColor(currentProject(), column, level, color);
}

export function resetGroupColors(column: string): void {
  resetColors(currentProject(), column);
}

export function genes(): { names: readonly string[]; ids?: readonly string[] } {
  const { geneNames, geneIds } = currentProject().dataset;
  return { names: geneNames, ids: geneIds };
}

/** A cell's name, and its value in each column that has a role. */
export function describe(cell: number): { name: string; roles: [column: string, text: string][] } {
  const { dataset, roles } = currentProject();
  const played = [...new Set(playedRoles(roles).map(([, name]) => name))].flatMap(
    (name): [string, string][] => {
      const column = dataset.obs.get(name);
      return column ? [[name, textAt(column, cell) ?? "missing"]] : [];
    },
  );
  return { name: dataset.cellNames[cell], roles: played };
}
