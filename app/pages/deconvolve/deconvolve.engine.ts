import { describeParameters } from "#analysis/parameters.ts";
import { InputError } from "#compute/errors.ts";
import { sourceOfBlob } from "#io/blob-source.ts";
import { SCADIE_CITATION, scadieParameters } from "#methods/scadie/parameters.ts";
import {
  checkShuffledGroups,
  type Deconvolution,
  type DeconvolveOptions,
  deconvolve,
} from "#workbench/deconvolve/deconvolve.ts";
import { proportionFigures, truthFigure, volcanoFigures } from "#workbench/deconvolve/figures.ts";
import { type DeconvolutionFile, deconvolutionFiles } from "#workbench/deconvolve/files.ts";
import {
  changesSinceDeconvolution,
  deconvolutionsOf,
  hasUnreadDeconvolution,
  keepDeconvolution,
  removeDeconvolution,
} from "#workbench/deconvolve/kept.ts";
import { deconvolveMixture, type Mixture, mixBulk } from "#workbench/deconvolve/mixture.ts";
import { type DifferenceFilter, differenceRow, filterDifferences } from "#workbench/deconvolve/rows.ts";
import { groupingsOf } from "#workbench/deconvolve/sample-sheet.ts";
import { cellTypeSummaries, recoveryOf, shuffleVerdict } from "#workbench/deconvolve/summaries.ts";
import { readBulkTables, type TableOptions } from "#workbench/deconvolve/tables.ts";
import { writeZip } from "#workbench/export/zip.ts";
import { openProject } from "#workbench/open/open.ts";
import type { Project } from "#workbench/project/project.ts";
import { writeFile } from "../../engine/file-writer.engine.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentBackend, currentProject, openedProject } from "../../engine/session.engine.ts";
import type { DroppedFile } from "../../files/dropped-files.ts";
import { withTitles } from "../../views/parameters/parameter-titles.ts";

const MOST_ROWS = 20_000;
const DEMO_LABEL = "cell_type";

/** The results of this tab. They outlive the project, so closing that loses none. */
const made = new Map<string, Deconvolution>();

const sourceOf = ({ path, file }: DroppedFile) => sourceOfBlob(path, file);

function inProject(): Deconvolution[] {
  const project = openedProject();
  return project ? deconvolutionsOf(project) : [];
}

function resultOf(id: string): Deconvolution {
  const result = made.get(id) ?? inProject().find(({ created }) => created === id);
  if (result) return result;
  const message = "This result was closed with its project.";
  throw new InputError({ code: "unknown-result", message, hint: "Open the saved project again." });
}

function add(result: Deconvolution): string {
  made.set(result.created, result);
  if (openedProject()) keep(result.created);
  return result.created;
}

export function keep(id: string): void {
  keepDeconvolution(currentProject(), resultOf(id));
}

export function remove(id: string): void {
  made.delete(id);
  const project = openedProject();
  if (project) removeDeconvolution(project, id);
}

export type ResultEntry = ReturnType<typeof list>["results"][number];

/** Newest first. */
export function list() {
  const project = openedProject();
  const notices =
    project && hasUnreadDeconvolution(project)
      ? ["A deconvolution in this project is damaged, and is not shown."]
      : [];
  const kept = new Map(inProject().map((result) => [result.created, result]));
  const results = Array.from(
    new Map([...kept, ...made]),
    ([id, { name, groups, planted, hits, shuffledHits }]) => ({
      ...{ id, name, groups },
      shuffles: shuffledHits?.length ?? 0,
      isTested: hits !== undefined,
      isDemo: planted !== undefined,
      isInProject: kept.has(id),
      isMadeHere: made.has(id),
    }),
  );
  return { results: results.sort((a, b) => b.id.localeCompare(a.id)), notices };
}

export function parameters() {
  return describeParameters(scadieParameters).filter(({ name }) => name !== "groups");
}

export async function inspect(
  job: EngineJob,
  bulk: DroppedFile,
  samples: DroppedFile,
  options: TableOptions,
) {
  const tables = await readBulkTables({ bulk: sourceOf(bulk), samples: sourceOf(samples) }, options, {
    ...job,
    notice() {},
  });
  return { genes: tables.genes.length, samples: tables.samples.length, ...groupingsOf(tables.sheet) };
}

/** Without `proportions`, the start comes from the open project's cells. */
export async function run(
  job: EngineJob,
  files: { bulk: DroppedFile; samples: DroppedFile; proportions?: DroppedFile },
  options: Pick<DeconvolveOptions, "parameters" | "groupBy" | "label" | "decimal" | "seed">,
): Promise<string> {
  const input = {
    bulk: sourceOf(files.bulk),
    samples: sourceOf(files.samples),
    ...(files.proportions ? { proportions: sourceOf(files.proportions) } : { reference: currentProject() }),
  };
  return add(await deconvolve(input, { ...job, ...options, backend: await currentBackend(job) }));
}

export async function shuffle(job: EngineJob, id: string): Promise<string> {
  const result = await checkShuffledGroups(resultOf(id), { ...job, backend: await currentBackend(job) });
  made.set(id, result);
  if (inProject().some(({ created }) => created === id)) keep(id);
  return id;
}

async function withMixture<T>(
  job: EngineJob,
  cells: DroppedFile,
  use: (mixture: Mixture, cells: Project) => Promise<T>,
) {
  const project = await openProject([sourceOf(cells)], { ...job, backend: await currentBackend(job) });
  try {
    return await use(await mixBulk(project, DEMO_LABEL, {}, project.job(job)), project);
  } finally {
    project.close();
  }
}

export function demo(job: EngineJob, cells: DroppedFile): Promise<string> {
  return withMixture(job, cells, async (mixture, project) =>
    add(await deconvolveMixture(mixture, project, { ...job, label: DEMO_LABEL, backend: project.backend })),
  );
}

export function exampleTables(job: EngineJob, cells: DroppedFile): Promise<Blob> {
  return withMixture(job, cells, ({ tables }) => {
    const files = Object.entries(tables).map(([name, text]) => [`${name}.csv`, [text]]);
    return writeFile((sink) => writeZip(sink, Object.fromEntries(files), job));
  });
}

export type ResultView = ReturnType<typeof view>;

export function view(id: string) {
  const result = resultOf(id);
  const project = openedProject();
  const changes = project ? changesSinceDeconvolution(project, id) : [];
  const { name, groups, groupOf, startedFrom, replicates, parameters, seed, planted } = result;
  return {
    ...{ id, name, groups, startedFrom, replicates, parameters, seed },
    citation: SCADIE_CITATION,
    notices: [
      ...(changes.length > 0
        ? [`The cells that gave its start are no longer as they were. ${changes.join(" ")}`]
        : []),
      ...result.notices.map((notice) => withTitles(notice, describeParameters(scadieParameters))),
    ],
    genes: result.genes.length,
    markers: result.markers?.length,
    groupSizes: groups.map((_, group) => groupOf.filter((own) => own === group).length),
    cellTypes: cellTypeSummaries(result),
    isTested: result.hits !== undefined,
    hasRates: result.fdr !== undefined,
    canShuffle: result.study !== undefined,
    verdict: shuffleVerdict(result),
    proportions: proportionFigures(result),
    volcanoes: volcanoFigures(result),
    recovery: planted && { ...recoveryOf(result, planted), figure: truthFigure(result, planted) },
  };
}

export function rows(id: string, filter: DifferenceFilter) {
  const result = resultOf(id);
  const passing = filterDifferences(result, filter);
  return {
    total: passing.length,
    rows: Array.from(passing.subarray(0, MOST_ROWS), (row) => differenceRow(result, row)),
  };
}

export async function file(job: EngineJob, id: string, name: DeconvolutionFile | "all"): Promise<Blob> {
  const files = () => deconvolutionFiles(resultOf(id));
  return name === "all"
    ? writeFile((sink) => writeZip(sink, files(), job))
    : new Blob([[...files()[name]].join("")]);
}
