import { METRICS } from "#analysis/metrics/catalog.ts";
import { formatCount } from "#compute/errors.ts";
import type { TableFigure } from "#methods/figure.ts";
import type { MarkerTest } from "../markers/markers.ts";
import { clusterColumn } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { doubletWarning } from "../quality/doublets.ts";
import { qualityTables } from "../quality/table.ts";
import type { Citation } from "../results/kind.ts";
import { ratingColumns } from "../score/rating-columns.ts";
import { scoreboard } from "../score/scoreboard.ts";
import { commandLine, type Provenance, reproducingCommands } from "./commands.ts";
import { methodsText } from "./methods-text.ts";

/** A figure that is already drawn. */
export interface DrawnFigure {
  kind: "drawn";
  title: string;
  caption: string;
  svg: string;
}

export interface ReportSection<Shown = DrawnFigure> {
  title: string;
  /** For links within the report. */
  id?: string;
  /** What must be read with the figures, and where to turn instead. */
  caveat?: { text: string; link: { text: string; href: string } };
  figures: readonly (Shown | TableFigure)[];
}

export interface ReportOptions extends Provenance {
  run?: string;
  markers?: MarkerTest;
  sections: readonly ReportSection[];
}

interface Markup {
  readonly markup: string;
}
type Content = Markup | string | number | readonly Content[];

function render(content: Content): string {
  if (typeof content !== "object")
    return String(content).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return "markup" in content ? content.markup : content.map(render).join("");
}

/** Whatever is put into the template stays text, unless it is itself the result of one. */
function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return { markup: parts.reduce((all, part, at) => all + render(contents[at - 1]) + part) };
}

const STYLE = html`<style>
body { max-width: 920px; margin: 40px auto; padding: 0 20px; background: #fff; color: #182128; font: 15px/1.55 Inter, system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin-top: 40px; padding-bottom: 4px; border-bottom: 1px solid #e0e4e7 }
a { color: #0d6e74 } figure { margin: 24px 0; break-inside: avoid; overflow-x: auto } img { width: 100% }
figcaption, .note { color: #56626c; font-size: 13px } figcaption strong { display: block; color: #182128; font-size: 15px }
table { width: 100%; margin-bottom: 6px; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: 4px 10px; border-bottom: 1px solid #e0e4e7; text-align: left; vertical-align: top; overflow-wrap: break-word; max-width: 520px }
th, td:first-child { max-width: 180px }
.caveat { padding: 8px 12px; border-radius: 6px; background: #fdf4e0; color: #825200 }
pre { padding: 12px; border-radius: 6px; background: #f4f5f6; font-size: 13px; white-space: pre-wrap }
</style>`;

function cellText(value: TableFigure["rows"][number][number]): string | number {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return value ?? "–";
  return Number.isInteger(value) ? value : Number(value.toPrecision(3));
}

function figureMarkup(figure: DrawnFigure | TableFigure): Markup {
  // As an image, an SVG can run no script and its ids cannot clash with another's.
  const body =
    figure.kind === "drawn"
      ? html`<img alt="${figure.title}" src="data:image/svg+xml,${figure.svg.replace(/[%#\s]/g, encodeURIComponent)}">`
      : html`<table><tr>${figure.columns.map((name) => html`<th>${name}</th>`)}</tr>
${figure.rows.map((row) => html`<tr>${row.map((value) => html`<td>${cellText(value)}</td>`)}</tr>\n`)}</table>`;
  return html`<figure><figcaption><strong>${figure.title}</strong> ${figure.caption}</figcaption>${body}</figure>\n`;
}

function sectionMarkup({ title, id, caveat, figures }: ReportSection): Markup {
  const warning = caveat
    ? html`<p class="caveat">${caveat.text} <a href="${caveat.link.href}">${caveat.link.text}</a></p>`
    : "";
  return html`<h2${id === undefined ? "" : html` id="${id}"`}>${title}</h2>\n${warning}${figures.map(figureMarkup)}`;
}

function scoreMarkup(project: Project): Content {
  const { rows, estimated, recommendation, unscored, outOfDate } = scoreboard(project);
  const outdated = outOfDate.map(
    ({ name, reasons }) =>
      html`<p class="note">${name} is out of date, and is not ranked. ${reasons.join(" ")}</p>`,
  );
  if (rows.length === 0) return [html`<p>No run has been scored.</p>`, outdated];
  const columns = ratingColumns(rows);
  const { sketchCells } = rows[0].scores;
  const sample = sketchCells ? ` Measured on a sketch of ${formatCount(sketchCells)} cells.` : "";
  const ranking: TableFigure = {
    kind: "table",
    title: "Runs, best first",
    caption: `Higher is better, up to 1.${estimated ? " These are estimates from provisional cell types." : ""}${sample}`,
    columns: ["Run", ...columns.map(({ title }) => title), "Seconds", "Note"],
    rows: rows.map(({ name, seconds, supervised, overCorrection }) => [
      ...[name, ...columns.map(({ values }) => values.get(name) ?? null), seconds],
      [supervised && "Supervised.", overCorrection].filter(Boolean).join(" "),
    ]),
  };
  const metrics: TableFigure = {
    kind: "table",
    title: "Metrics",
    caption: "Those that could be measured on these data.",
    columns: ["Metric", ...rows.map(({ name }) => name)],
    rows: METRICS.map(({ id, title }) => [
      title,
      ...rows.map(({ scores }) => scores.metrics[id] ?? null),
    ]).filter((row) => row.some((value) => typeof value === "number")),
  };
  const notes = [
    ...(recommendation?.warnings ?? []),
    ...(unscored.length > 0 ? [`Not scored: ${unscored.join(", ")}.`] : []),
  ];
  return [
    recommendation
      ? html`<p><strong>Recommended: ${recommendation.run}.</strong> ${recommendation.reason}</p>`
      : "",
    notes.map((note) => html`<p class="note">${note}</p>`),
    outdated,
    [ranking, metrics].map(figureMarkup),
  ];
}

function citationMarkup({ text, doi }: Citation): Markup {
  return html`<li>${text}${doi ? html` <a href="https://doi.org/${doi}">doi:${doi}</a>` : ""}</li>`;
}

/** One HTML file that needs no other, and no network. */
export function reportHtml(project: Project, { sections, ...options }: ReportOptions): string {
  const { name, cellNames } = project.dataset;
  const subject = { ...options, run: options.run === undefined ? undefined : project.run(options.run) };
  const { paragraph, citations } = methodsText(project, subject);
  const { commands, notes } = reproducingCommands(project, subject);
  const doublets = subject.run?.clusters && doubletWarning(project, clusterColumn(subject.run.name));
  const drawn = [{ title: "Quality control", figures: qualityTables(project) }, ...sections].filter(
    ({ figures }) => figures.length > 0,
  );
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>${name}: Cellweave report</title>${STYLE}</head>
<body><main><h1>${name}</h1>
<p class="note">Cellweave report on ${formatCount(cellNames.length)} cells, ${new Date().toISOString().slice(0, 10)}</p>
${drawn.map(sectionMarkup)}
${doublets ? html`<p class="note">${doublets}</p>` : ""}
<h2>Scoreboard</h2>${scoreMarkup(project)}
<h2>Methods</h2><p>${paragraph}</p><ol>${citations.map(citationMarkup)}</ol>
<h2>Reproduce these results</h2>${commands.map((words) => html`<pre>${commandLine(words)}</pre>`)}
${notes.map((note) => html`<p class="note">${note}</p>`)}
</main></body></html>
`.markup;
}
