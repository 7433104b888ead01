// The figures of a run, for the Export page and the report.
import type { Figure, TableFigure } from "#methods/figure.ts";
import type { ReportSection } from "#workbench/export/report.ts";
import { engine } from "../../engine/client.ts";
import { faultOf } from "../../engine/fault.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { suitsLabels } from "../../features/cells/use-coloring.ts";
import { type ExploreColumns, testOf, useExplore } from "../../features/exploration/explore-state.ts";
import { maskOfCells } from "../../features/exploration/selection.ts";
import type { ProjectSummary, RunSummary } from "../../project/summary.engine.ts";
import { type ColorBy, LAYOUT_TITLES, useViewSettings } from "../../project/view-settings.ts";
import { colorCells } from "../../views/embedding/coloring.ts";
import { panelPointScale } from "../../views/embedding/panels.ts";
import { embeddingPicture } from "../../views/pictures/embedding-picture.ts";
import { figurePicture, type Picture } from "../../views/pictures/picture.ts";

export type FigureSection = ReportSection<Picture>;

const TESTS_ID = "differences";

const MAX_PANELS = 24;

/** A figure that these data do not allow is left out, and its own page says why. */
async function ifPossible<Item>(figures: Promise<readonly Item[]>): Promise<readonly Item[]> {
  return figures.catch((error) => {
    if (["too-many-groups", "no-markers", "unknown-gene", "not-corrected"].includes(faultOf(error).code))
      return [];
    throw error;
  });
}

async function viewOf(
  project: ProjectSummary,
  run: RunSummary,
  colorBy: ColorBy,
  splitBy?: string,
): Promise<Picture[]> {
  const { layout: chosen, showLabels, pointScale: chosenScale } = useViewSettings.getState();
  const layout = run.layoutIds[chosen] ? chosen : run.layoutIds.umap ? "umap" : "tsne";
  const positions = await engine.runs.layout(run.name, layout);
  const values = await engine.cells.values(colorBy, run.name);
  if (!positions || !values) return [];
  const coloring = colorCells(values, "light", JSON.parse(project.colors));
  const groups = splitBy === undefined ? undefined : await engine.explore.panels(splitBy);
  const panels = groups
    ?.slice(0, MAX_PANELS)
    .map(({ name, cells }) => ({ name, shown: maskOfCells(cells, project.cells) }));
  const sizes = groups?.map(({ cells }) => cells.length) ?? [project.cells];
  const pointScale = chosenScale * panelPointScale(project.cells, sizes);
  return [
    embeddingPicture({
      title: `${LAYOUT_TITLES[layout]} of ${run.name}, coloured by ${values.name}${groups ? `, split by ${splitBy}` : ""}`,
      caption: `Each point is a cell.${groups && groups.length > MAX_PANELS ? ` The first ${MAX_PANELS} of ${groups.length} panels are drawn.` : ""}`,
      isLabelled: showLabels && suitsLabels(coloring, project),
      ...{ positions, coloring, panels, pointScale },
    }),
  ];
}

async function views(
  project: ProjectSummary,
  run: RunSummary,
  columns: ExploreColumns,
  colorBy: ColorBy,
): Promise<Picture[]> {
  const { batch, condition, label } = project.roles;
  const names = new Set([batch, condition, run.clusterColumn, label, columns.groups, columns.labelColumn]);
  const ofColumns = [...names].flatMap((name) => project.columns.filter((column) => column.name === name));
  const baseline = project.runs.find(({ name }) => name === project.uncorrectedByRun.get(run.name));
  const isBefore = baseline && baseline.name !== run.name && batch !== undefined;
  const pictures = await Promise.all([
    isBefore ? viewOf(project, baseline, { kind: "column", name: batch }) : [],
    ...ofColumns.map(({ name }) => viewOf(project, run, { kind: "column", name })),
    ifPossible(viewOf(project, run, colorBy, columns.splitBy)),
  ]);
  return [...new Map(pictures.flat().map((picture) => [picture.title, picture])).values()];
}

async function markerFigures(job: JobTicket, { test }: ExploreColumns): Promise<Figure[]> {
  if (!test) return [];
  const { filter } = useExplore.getState();
  const { groups } = await engine.markers.summary(job, test);
  const top = await engine.markers.hints(job, test, filter);
  const table: TableFigure = {
    kind: "table",
    title: "Top markers",
    caption: `Adjusted p below ${filter.maxPadj} and log2 fold change above ${filter.minLog2FC}${filter.minLogFC === undefined ? "" : `, with LIGER's logFC above ${filter.minLogFC}`}, best first, on uncorrected expression.`,
    columns: ["Group", "Cells", "Against", "Genes"],
    rows: groups.map(({ name, cells, otherCells }) => [name, cells, otherCells, top.get(name) || null]),
  };
  const drawn = await ifPossible(engine.markers.markerFigures(job, test, filter).then(Object.values));
  return [await engine.markers.volcano(test, filter), ...drawn, table];
}

async function groupFigures(
  job: JobTicket,
  run: RunSummary,
  { groups, between }: ExploreColumns,
  colorBy: ColorBy,
): Promise<Figure[]> {
  if (groups === undefined) return [];
  const { geneList } = useExplore.getState();
  const listed = geneList
    ? await ifPossible(
        engine.markers
          .listFigures(job, testOf(groups, between), geneList)
          .then(({ dots }) => [{ ...dots, title: "Dot plot of the gene set" }]),
      )
    : [];
  return [
    ...(await ifPossible(engine.explore.composition({ groups, between }))),
    ...(await ifPossible(engine.explore.violins(colorBy, run.name, { groups, between }))),
    ...listed,
  ];
}

/** It leads to the report's own tests on samples, or else to the page that makes them. */
async function markerCaveat(job: JobTicket, { test }: ExploreColumns, hasTests: boolean) {
  const text = test && (await engine.markers.summary(job, test)).caveat;
  const link = hasTests
    ? { text: "See the test on samples.", href: `#${TESTS_ID}` }
    : {
        text: "Test on samples on Cellweave's Differential page.",
        href: new URL("#page=differential", location.href).href,
      };
  return text === undefined ? undefined : { text, link };
}

/** Without a run, only the tests between conditions. */
export async function gatherFigures(
  job: JobTicket,
  project: ProjectSummary,
  run: RunSummary | undefined,
  columns: ExploreColumns,
  colorBy: ColorBy,
): Promise<FigureSection[]> {
  const section = (title: string, figures: readonly Figure[]) => ({
    title,
    figures: figures.map((figure) => (figure.kind === "table" ? figure : figurePicture(figure))),
  });
  const tests = (await engine.differential.sections()).map(({ title, figures }, at) => ({
    ...section(title, figures),
    id: at === 0 ? TESTS_ID : undefined,
  }));
  if (!run) return tests;
  return [
    { title: "Cells", figures: await views(project, run, columns, colorBy) },
    section("Groups", await groupFigures(job, run, columns, colorBy)),
    {
      ...section("Markers", await markerFigures(job, columns)),
      caveat: await markerCaveat(job, columns, tests.length > 0),
    },
    ...tests,
    section("Integration", [
      ...(await engine.runs.figures(run.name)),
      ...(await engine.exports.scoreFigures()),
    ]),
  ];
}
