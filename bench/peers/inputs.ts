import { join } from "node:path";
import type { Matrix } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { openDataset } from "#io/open.ts";
import { openProject } from "#workbench/open/open.ts";
import type { Project } from "#workbench/project/project.ts";
import { subsetDataset } from "#workbench/project/subset.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import type { Contest } from "./contests.ts";

/** What every entrant of a contest starts from. */
export interface Inputs {
  readonly project: Project;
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

/** The file itself, or a copy in `folder` with a random sample of its cells. */
async function sampleFile(file: string, mostCells: number, folder: string): Promise<string> {
  const dataset = await openDataset(sourcesOfPaths([file]));
  try {
    if (dataset.matrix.rows <= mostCells) return file;
    const sample = join(folder, "sample.h5ad");
    const cells = new Random(1).sample(dataset.matrix.rows, mostCells);
    await writeFileAtomically(sample, (sink) => writeH5ad(subsetDataset(dataset, cells), sink));
    return sample;
  } finally {
    dataset.close();
  }
}

/** @param counts - An h5ad with the columns `batch`, `condition` and `cell_type`. */
export async function prepareInputs(
  { input, mostCells = Number.POSITIVE_INFINITY }: Contest,
  counts: string,
  folder: string,
): Promise<Inputs> {
  const file = await sampleFile(counts, mostCells, folder);
  const project = await openProject(sourcesOfPaths([file]));
  const genes = project.dataset.matrix.cols;
  if (input === "counts") return { project, file, genes };
  if (typeof input === "string") {
    const method = input === "components" ? "uncorrected" : "harmony";
    const { embedding } = await integrate(project, method, { cluster: false, umap: false });
    return { project, file, genes, embedding };
  }
  const logFile = join(folder, "log-values.h5ad");
  await writeLogValues(project, input.logGenes, logFile);
  return { project, file: logFile, genes: input.logGenes };
}
