import type { Figure } from "#methods/figure.ts";
import { scoreRemaining } from "#workbench/compare/sketch-scores.ts";
import { type AttachCode, type AttachFiles, attachCode } from "#workbench/export/attach.ts";
import { commandLine, reproducingCommands } from "#workbench/export/commands.ts";
import { type ExportOptions, exportProject } from "#workbench/export/export.ts";
import { methodsText } from "#workbench/export/methods-text.ts";
import { type ReportOptions, reportHtml } from "#workbench/export/report.ts";
import { embeddingRows, labelRows, scoreRows } from "#workbench/export/tables.ts";
import { writeCsv } from "#workbench/export/text.ts";
import { scoreboard } from "#workbench/score/scoreboard.ts";
import { writeFile } from "../../engine/file-writer.engine.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";
import { standings } from "../../features/comparison/compare.engine.ts";
import { formatCount } from "../../ui/format.ts";

export function embedding(job: EngineJob, run: string): Promise<Blob> {
  return writeFile((sink) => writeCsv(sink, embeddingRows(currentProject(), run), job));
}

export function labels(job: EngineJob): Promise<Blob> {
  return writeFile((sink) => writeCsv(sink, labelRows(currentProject()), job));
}

export function scoreRuns(job: EngineJob): Promise<void> {
  return scoreRemaining(currentProject(), job);
}

export async function scores(job: EngineJob): Promise<Blob> {
  await scoreRuns(job);
  return writeFile((sink) => writeCsv(sink, scoreRows(currentProject()), job));
}

/** Of the Compare page's board, which for large data holds methods that ran only on a sketch. */
export function scoreFigures(): Figure[] {
  const { figure, rows, cells } = standings().board;
  const isSketch = cells < currentProject().dataset.cellNames.length;
  const title = isSketch ? `${figure.title}, on a sketch of ${formatCount(cells, "cell")}` : figure.title;
  return rows.filter(({ rating }) => rating).length > 1 ? [{ ...figure, title }] : [];
}

export function forR(job: EngineJob, format: ExportOptions["format"], run?: string): Promise<Blob> {
  return writeFile((sink) => exportProject(currentProject(), sink, { ...job, format, run }));
}

export function attaching(run: string, files: AttachFiles): AttachCode {
  return attachCode(currentProject(), run, files);
}

export type ReportSubject = Omit<ReportOptions, "sections">;

/** What the report will say, for the page to show. */
export function describe({ run, ...rest }: ReportSubject) {
  const project = currentProject();
  const subject = { ...rest, run: run === undefined ? undefined : project.run(run) };
  const { commands, notes } = reproducingCommands(project, subject);
  const { unscored } = scoreboard(project);
  return { ...methodsText(project, subject), commands: commands.map(commandLine), notes, unscored };
}

export function report(options: ReportOptions): Blob {
  return new Blob([reportHtml(currentProject(), options)], { type: "text/html" });
}
