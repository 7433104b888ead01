import { join } from "node:path";
import type { Matrix } from "#compute/matrix.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import type { Project } from "#workbench/project/project.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import type { Contest } from "./contests.ts";

/** What every entrant of a contest starts from. */
export interface Inputs {
  readonly file: string;
  readonly genes: number;
  readonly embedding?: Matrix;
}

async function writeLogValues(project: Project, nFeatures: number, file: string): Promise<void> {
  const { dataset, preprocessor } = project;
  const job = project.job();
  const genes = (await preprocessor.variableGenes(job, { nFeatures })).genes.slice().sort();
  const logValues = {
    ...dataset,
    matrix: await preprocessor.logValues(job, genes),
    geneNames: Array.from(genes, (gene) => dataset.geneNames[gene]),
    geneIds: undefined,
    var: new Map(),
  };
  await writeFileAtomically(file, (sink) => writeH5ad(logValues, sink));
}

/** @param file - The counts that the project was opened from. */
export async function prepareInputs(
  { input }: Contest,
  project: Project,
  file: string,
  folder: string,
): Promise<Inputs> {
  const genes = project.dataset.matrix.cols;
  if (input === "counts") return { file, genes };
  if (typeof input === "string") {
    const method = input === "components" ? "uncorrected" : "harmony";
    const { embedding } = await integrate(project, method, { cluster: false, umap: false });
    return { file, genes, embedding };
  }
  const logFile = join(folder, "log-values.h5ad");
  await writeLogValues(project, input.logGenes, logFile);
  return { file: logFile, genes: input.logGenes };
}
