import { logNormalize } from "#analysis/preprocess/normalize.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import type { Matrix } from "#compute/matrix.ts";
import { geneColumns } from "#io/features.ts";
import { freeName } from "#io/names.ts";
import { singleCellExperiment } from "#io/r/write/experiment.ts";
import { measureCells } from "#io/r/write/objects.ts";
import { writeRds } from "#io/r/write/serialize.ts";
import { seuratObject } from "#io/r/write/seurat.ts";
import type { Sink } from "#io/sink.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { keysOfRun, type Run } from "../runs/run.ts";
import { UNCORRECTED } from "../runs/uncorrected.ts";
import { scoreboard } from "../score/scoreboard.ts";
import { writeTenx } from "./tenx.ts";

export const EXPORT_FORMATS = ["seurat", "sce", "10x"] as const;

export interface ExportOptions extends JobOptions {
  /** A Seurat object or a SingleCellExperiment as `.rds`, or a 10x folder as `.zip`. */
  format: (typeof EXPORT_FORMATS)[number];
  /**
   * The run that comes first and gives Seurat's identities, or the one that a 10x folder holds. Default: the
   * recommended run, or else the latest that corrects.
   */
  run?: string;
}

function mainRun(project: Project, name: string | undefined): Run | undefined {
  const chosen = name ?? scoreboard(project).recommendation?.run;
  if (chosen !== undefined) return project.run(chosen);
  return project.runs.findLast(({ method }) => method !== UNCORRECTED) ?? project.runs.at(-1);
}

/** Each run under its name, its layouts as `umap_<run>` and `tsne_<run>`, and then the input's embeddings. */
function reductionsOf({ runs, dataset }: Project, main: Run | undefined): Map<string, Matrix> {
  const ordered = runs.toSorted((a, b) => Number(b.name === main?.name) - Number(a.name === main?.name));
  const reductions = new Map(ordered.map(({ name, embedding }) => [name, embedding]));
  const add = (name: string, matrix: Matrix) =>
    reductions.set(
      freeName(name, (key) => reductions.has(key)),
      matrix,
    );
  for (const { name, layouts } of ordered)
    for (const [kind, layout] of Object.entries(layouts)) add(`${kind}_${name}`, layout);
  for (const [key, matrix] of dataset.obsm) add(key.replace(/^X_(?=.)/, ""), matrix);
  return reductions;
}

/** Writes the kept cells for R: the matrix, every column and every run's embedding. It streams, and needs no R. */
export async function exportProject(project: Project, sink: Sink, options: ExportOptions): Promise<void> {
  const { format } = options;
  if (!EXPORT_FORMATS.includes(format)) {
    const hint = `Choose one of ${quoteList(EXPORT_FORMATS)}.`;
    throw new InputError({
      code: "unknown-format",
      message: `"${format}" is no format of export.`,
      hint,
      remedies: [{ option: "format" }],
    });
  }
  const job = project.job(options);
  const run = mainRun(project, options.run);
  const { dataset, columns, roles, preprocessing } = project;
  const { matrix, valueKind } = dataset;
  for (const { name } of format === "10x" ? (run ? [run] : []) : project.runs) {
    const changes = project.outOfDate(name);
    if (changes.length > 0)
      job.notice(`The run "${name}" is exported, but is out of date. ${changes.join(" ")}`);
  }
  if (valueKind !== "counts")
    job.notice(`The project has no counts, so its ${valueKind} values are exported.`);
  if (format === "10x") return writeTenx(project, sink, { ...options, run: run?.name });

  const sizes = await measureCells(matrix, job);
  const contents = {
    ...dataset,
    obs: columns,
    var: geneColumns(dataset),
    sizes,
    normalized:
      valueKind === "counts" ? logNormalize(matrix, sizes.totals, preprocessing.scaleFactor) : undefined,
    reductions: reductionsOf(project, run),
    identity: run?.clusters ? keysOfRun(run.name).clusters : (roles.label ?? roles.batch),
  };
  await writeRds(
    format === "seurat" ? seuratObject(contents, job.notice) : singleCellExperiment(contents),
    sink,
    job,
  );
}
