import { InputError } from "#compute/errors.ts";
import { designChoices } from "#workbench/differential/choices.ts";
import { type DifferentialDesign, formulaOf } from "#workbench/differential/design.ts";
import {
  differential,
  differentialsOf,
  keptWithDesign,
  planDifferential,
} from "#workbench/differential/differential.ts";
import {
  abundanceFigure,
  type Comparison,
  geneFigure,
  maFigure,
  pcaFigure,
  proportionsFigure,
  testedGroups,
  volcanoFigure,
} from "#workbench/differential/figures.ts";
import { type DifferentialFile, differentialFiles, summaryOf } from "#workbench/differential/files.ts";
import { type GivenDesign, guessDesign } from "#workbench/differential/guess.ts";
import { donorsInNames, pairByNames } from "#workbench/differential/name-pairs.ts";
import { differentialSections } from "#workbench/differential/report.ts";
import { DIFFERENTIAL, type Differential } from "#workbench/differential/result.ts";
import {
  bySide,
  filterGenes,
  type GeneFilter,
  geneRow,
  pairingOf,
  shortSummaries,
} from "#workbench/differential/summaries.ts";
import { warningsOf } from "#workbench/differential/warnings.ts";
import { writeZip } from "#workbench/export/zip.ts";
import { checkDrawable } from "#workbench/views/group-figures.ts";
import { writeFile } from "../../engine/file-writer.engine.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject, idOf } from "../../engine/session.engine.ts";

/** The page gets this many rows of a table; sorting, searching and saving use all. */
const SENT_ROWS = 2000;

/** One group of one comparison of a kept result. */
export interface Subject {
  name: string;
  condition: string;
  group: string;
}

function gone(): never {
  throw new InputError({
    code: "unknown-result",
    message: "This test is no longer kept.",
    hint: "Run it again.",
  });
}

const resultNamed = (name: string) => currentProject().results.get(DIFFERENTIAL, name)?.value ?? gone();

function comparisonOf({ name, condition }: Omit<Subject, "group">): Comparison {
  const result = resultNamed(name);
  return { result, contrast: result.contrasts.find((own) => own.condition === condition) ?? gone() };
}

const groupOf = (subject: Subject) =>
  testedGroups(comparisonOf(subject)).find(({ group }) => group === subject.group) ?? gone();

export function guess(given: GivenDesign): DifferentialDesign {
  return guessDesign(currentProject(), given);
}

export type KeptTest = ReturnType<typeof list>[number];

/** Oldest first. */
export function list() {
  return differentialsOf(currentProject()).map(({ name, result: { design }, outOfDate }) => ({
    name,
    design,
    outOfDate,
  }));
}

export type DesignForm = NonNullable<ReturnType<typeof form>>;

/** For the given design, else the latest that was tested, else a guess. Nothing until there is a condition. */
export function form(given?: DifferentialDesign) {
  const project = currentProject();
  const design =
    given ?? list().at(-1)?.design ?? (project.roles.condition === undefined ? undefined : guess({}));
  return design && { design, formula: formulaOf(design), ...designChoices(project, design) };
}

function describe(result: Differential) {
  const { design } = result;
  checkDrawable(result.groups.length, `The column "${design.groupBy}"`);
  const warnings = warningsOf(currentProject(), result);
  const contrasts = result.contrasts.map((contrast) => {
    const comparison = { result, contrast };
    return {
      condition: contrast.condition,
      skipped: contrast.skipped,
      sizes: bySide(result, contrast.samples).map((side) => side.length),
      pairedBy: design.covariates[pairingOf(result, contrast)] as string | undefined,
      groups: shortSummaries(result, contrast),
      tested: testedGroups(comparison).map(({ group }) => group),
      proportions: proportionsFigure(currentProject(), comparison),
      abundance: abundanceFigure(comparison),
    };
  });
  const { samples, cells, groups } = result;
  const donors = donorsInNames(samples);
  /** The first of the pairs that the samples' names suggest. */
  const namedPair = donors && samples.filter((_, at) => donors[at] === donors[0]).map(({ name }) => name);
  return { design, warnings, contrasts, samples, cells, groups, namedPair };
}

export type DesignView = ReturnType<typeof view>;
export type ContrastView = DesignView["contrasts"][number];

/** The design's result, or else what a test would stand on. */
export function view(design: DifferentialDesign) {
  const project = currentProject();
  const result = keptWithDesign(project, design);
  if (!result) {
    const { plan, obstacle } = planDifferential(project, design);
    return { ...describe(plan), obstacle: obstacle?.toData(), kept: undefined };
  }
  const kept = { name: result.name, id: idOf(result.value), outOfDate: project.results.changes(result) };
  return { ...describe(result.value), obstacle: undefined, kept };
}

/** The result shows its own notices. */
export async function test(job: EngineJob, design: DifferentialDesign): Promise<void> {
  await differential(currentProject(), { ...job, notice() {}, ...design, groupBy: design.groupBy ?? "" });
}

export function pair(design: DifferentialDesign): DifferentialDesign {
  return pairByNames(currentProject(), design);
}

export function remove(name: string): void {
  currentProject().results.remove(DIFFERENTIAL, name);
}

export function rows(subject: Subject, filter: GeneFilter) {
  const { result, table } = groupOf(subject);
  const passing = filterGenes(result, table, filter);
  return {
    total: passing.length,
    rows: Array.from(passing.subarray(0, SENT_ROWS), (row) => geneRow(result, table, row)),
  };
}

export function genePlots(subject: Subject) {
  const group = groupOf(subject);
  const { gene } = geneRow(group.result, group.table, filterGenes(group.result, group.table)[0]);
  return { volcano: volcanoFigure(group), ma: maFigure(group), topGene: gene };
}

export function gene(subject: Subject, name: string) {
  return { figure: geneFigure(groupOf(subject), name) };
}

export function pca(subject: Subject) {
  return pcaFigure(currentProject(), groupOf(subject));
}

export function sections() {
  return differentialSections(currentProject());
}

export function file(name: string, which: DifferentialFile): Blob {
  return new Blob([[...differentialFiles(resultNamed(name))[which]].join("")]);
}

/** A folder for each of the results, or for all. */
export function zip(job: EngineJob, names = list().map(({ name }) => name)): Promise<Blob> {
  const files = names.flatMap((name) => {
    const result = resultNamed(name);
    const { outOfDate } = list().find((kept) => kept.name === name) ?? gone();
    const summary = [`${JSON.stringify({ ...summaryOf(currentProject(), result), outOfDate }, null, 2)}\n`];
    return Object.entries({ ...differentialFiles(result), "summary.json": summary }).map(([path, text]) => [
      `${name}/${path}`,
      text,
    ]);
  });
  return writeFile((sink) => writeZip(sink, Object.fromEntries(files), job));
}
