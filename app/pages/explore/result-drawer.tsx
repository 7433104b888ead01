import { ArrowRight, ChartBarStacked, Dna, ListOrdered, TriangleAlert } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import type { Figure } from "#methods/figure.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { type Query, useJobQuery, useQuery } from "../../engine/use-query.ts";
import type { CellColors } from "../../features/cells/use-coloring.ts";
import { guessDesign } from "../../features/differential/differential-state.ts";
import {
  changeExplore,
  changeFilter,
  colorByGene,
  type ExploreColumns,
  startTest,
  testOf,
  useExplore,
  useMarkers,
  versionOf,
} from "../../features/exploration/explore-state.ts";
import type { MarkerSummary } from "../../features/exploration/markers.engine.ts";
import { useSelection } from "../../features/exploration/selection.ts";
import { goTo } from "../../project/navigation.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Button } from "../../ui/button.tsx";
import { Drawer } from "../../ui/drawer.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { Select } from "../../ui/select.tsx";
import { useSize } from "../../ui/use-size.ts";
import { FigureGrid, FigureView } from "../../views/figures/figure-view.tsx";
import { SaveFigureButton } from "../../views/pictures/figure-dialog.tsx";
import { figurePicture } from "../../views/pictures/picture.ts";
import { violinsPlot } from "../../views/plots/group-plots.ts";
import styles from "./explore.module.css";
import { GroupFilter, LimitsFlyout, MarkerTable, optionOfGroup } from "./marker-table.tsx";

type Grouped = { groups: string; between?: string };

const LEAST_PLOT_HEIGHT = 170;
const CONTROLS_AND_KEY_HEIGHT = 56;

/** A figure under a row with its controls and caption. */
function FigurePane({ query, children }: { query: Query<Figure>; children?: ReactNode }) {
  const figure = query.value;
  // Dot plots and heat maps need a line for each group; the others take the room that there is.
  const fills = figure?.kind === "scatter" || figure?.kind === "violins";
  const [element, size] = useSize();
  // Violins know how much room their names need.
  const least = useMemo(
    () => (figure?.kind === "violins" && violinsPlot(figure, size.width).height) || LEAST_PLOT_HEIGHT,
    [figure, size.width],
  );
  return (
    <div
      className={styles.pane}
      data-fills={fills || undefined}
      style={{ minHeight: fills ? least + CONTROLS_AND_KEY_HEIGHT : undefined }}
      ref={element}
      aria-busy={query.isLoading}
    >
      <div className={styles.filters}>
        {children}
        <p className="grow muted small">{figure?.caption}</p>
        <SaveFigureButton
          name={figure?.title ?? ""}
          make={figure && figure.kind !== "table" ? () => figurePicture(figure) : undefined}
        />
      </div>
      <QueryView query={query}>
        {(value) => (
          <FigureView
            figure={value}
            onPick={colorByGene}
            height={fills ? Math.max(least, size.height - CONTROLS_AND_KEY_HEIGHT) : undefined}
          />
        )}
      </QueryView>
    </div>
  );
}

function CellsCaveat({ caveat, test: { groupBy, splitBy = [] } }: MarkerSummary) {
  const testOnSamples = () =>
    guessDesign({ condition: groupBy[0], groupBy: splitBy.at(0) }).then(() => goTo("differential"));
  return (
    <p className={styles.caveat} role="note">
      <TriangleAlert aria-hidden />
      <span className="grow">{caveat}</span>
      <Button variant="quiet" size="small" onPress={testOnSamples}>
        Test on samples
        <ArrowRight aria-hidden />
      </Button>
    </p>
  );
}

function Volcano({ markers }: { markers: MarkerSummary }) {
  const filter = useExplore((settings) => settings.filter);
  const group = markers.groups.find(({ name }) => name === filter.group)?.name ?? markers.openingGroup;
  const query = useQuery([markers.id, group, filter.maxPadj], () =>
    engine.markers.volcano(markers.test, filter),
  );
  return (
    <FigurePane query={query}>
      <Select
        label="Group"
        hideLabel
        options={markers.groups.map(optionOfGroup)}
        value={group}
        onChange={(name) => changeFilter({ group: name })}
      />
    </FigurePane>
  );
}

/** Of the top markers if there are any, or of the listed genes. */
function Expression({
  kind,
  markers,
  groups,
  between,
}: Grouped & { kind: "dots" | "heatmap"; markers?: MarkerSummary }) {
  const project = useProject();
  const { filter, geneList, drawnGenes } = useExplore();
  const tested = drawnGenes === "markers" || !geneList ? markers : undefined;
  const subject = tested
    ? [tested.id, filter]
    : [geneList, groups, between, versionOf(project, [groups, between])];
  const query = useJobQuery("Drawing genes", [subject, project.preprocessing], (job) =>
    tested
      ? engine.markers.markerFigures(job, tested.test, filter)
      : engine.markers.listFigures(job, testOf(groups, between), geneList),
  );
  const sources = [
    { id: "markers", label: "Top markers", isDisabled: !markers },
    { id: "list", label: "My gene set", isDisabled: !geneList },
  ] as const;
  return (
    <FigurePane query={{ ...query, value: query.value?.[kind] }}>
      <Select
        label="Genes"
        hideLabel
        options={sources}
        value={tested ? "markers" : "list"}
        onChange={(source) => changeExplore({ drawnGenes: source })}
      />
      {tested && <GroupFilter markers={tested} />}
      {tested && <LimitsFlyout />}
    </FigurePane>
  );
}

function useGrouped({ groups, between }: Grouped) {
  const project = useProject();
  const { current } = useSelection();
  const key = [
    groups,
    between,
    versionOf(project, [groups, between]),
    project.roles,
    project.colors,
    current?.id,
  ];
  return [key, { groups, between, selection: current?.cells }] as const;
}

function Violins({ colors, run, ...grouped }: Grouped & { colors: CellColors; run: RunSummary }) {
  const [key, options] = useGrouped(grouped);
  const query = useQuery([key, colors.colorBy, run.id], () =>
    engine.explore.violins(colors.colorBy, run.name, options),
  );
  if (query.value?.length !== 0) return <FigurePane query={{ ...query, value: query.value?.[0] }} />;
  return (
    <EmptyState icon={Dna} title="Colour the cells by a gene or a score">
      Violins then show how it is spread in each group. Use “Find a gene” at the right, or click a marker.
    </EmptyState>
  );
}

function Composition(grouped: Grouped) {
  const [key, options] = useGrouped(grouped);
  const query = useQuery(key, () => engine.explore.composition(options));
  if (query.value?.length !== 0)
    return <QueryView query={query}>{(figures) => <FigureGrid figures={figures} compact />}</QueryView>;
  return (
    <EmptyState icon={ChartBarStacked} title="Nothing to divide the groups by">
      Choose a column to compare at the left, or a batch or condition on the Data page.
    </EmptyState>
  );
}

export function ResultDrawer({
  columns,
  colors,
  run,
}: {
  columns: ExploreColumns;
  colors: CellColors;
  run: RunSummary;
}) {
  const { groups, between, test } = columns;
  const { tab, geneList, drawnGenes } = useExplore();
  const query = useMarkers(test);
  if (groups === undefined) return null;

  const withMarkers = (show: (markers: MarkerSummary) => ReactNode) =>
    test ? (
      <QueryView query={query} loading="Testing every gene…">
        {(markers) =>
          markers && (
            <>
              {markers.caveat && <CellsCaveat {...markers} />}
              {show(markers)}
            </>
          )
        }
      </QueryView>
    ) : (
      <EmptyState
        icon={ListOrdered}
        title="Which genes set each group apart?"
        action={<Button onPress={() => startTest(testOf(groups, between))}>Find marker genes</Button>}
      >
        To test what a treatment changed, name the groups and go on to the Differential page.
      </EmptyState>
    );
  const expression = (kind: "dots" | "heatmap") => {
    const show = (markers?: MarkerSummary) => <Expression {...{ kind, markers, groups, between }} />;
    return geneList && (!test || drawnGenes === "list") ? show(query.value) : withMarkers(show);
  };
  const tabs = [
    { title: "Markers", content: withMarkers((markers) => <MarkerTable markers={markers} />) },
    { title: "Volcano", content: withMarkers((markers) => <Volcano markers={markers} />) },
    { title: "Dot plot", content: expression("dots") },
    { title: "Heat map", content: expression("heatmap") },
    { title: "Violins", content: <Violins {...{ groups, between, colors, run }} /> },
    { title: "Composition", content: <Composition groups={groups} between={between} /> },
  ];
  return (
    <Drawer
      label="Results"
      tabs={tabs}
      selected={tab}
      onSelect={(title) => changeExplore({ tab: title })}
      share={54}
    />
  );
}
