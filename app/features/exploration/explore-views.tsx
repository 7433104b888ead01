import { ChevronLeft, ChevronRight } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import { useProject } from "../../project/project-store.ts";
import { LAYOUT_TITLES, useViewSettings } from "../../project/view-settings.ts";
import { IconButton } from "../../ui/button.tsx";
import { formatCount } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import { useSize } from "../../ui/use-size.ts";
import type { CategoryColoring } from "../../views/embedding/coloring.ts";
import { EmbeddingView } from "../../views/embedding/embedding-view.tsx";
import { roomToStretch, toUnitFrame } from "../../views/embedding/geometry.ts";
import { MAX_LABELLED_PANELS, panelGrid, panelPointScale } from "../../views/embedding/panels.ts";
import type { ViewLink } from "../../views/embedding/view-link.ts";
import { ViewPanel } from "../../views/embedding/view-panel.tsx";
import { embeddingPicture } from "../../views/pictures/embedding-picture.ts";
import { SaveFigureButton } from "../../views/pictures/figure-dialog.tsx";
import { type CellColors, suitsLabels } from "../cells/use-coloring.ts";
import { CellTooltip, useCellColors } from "../runs/run-view.tsx";
import { useLayout } from "../runs/use-layout.ts";
import styles from "./exploration.module.css";
import { versionOf } from "./explore-state.ts";
import { Lasso } from "./lasso.tsx";
import { maskOfCells, useSelection } from "./selection.ts";

const PANELS_PER_PAGE = 8;
const HEADING_HEIGHT = 20;

interface ExploreViewsProps {
  run: string;
  colors: CellColors;
  link: ViewLink;
  splitBy?: string;
  subset?: string;
  /** Groups to name on the cells when the colours name none. */
  named?: CategoryColoring;
  /** For a page that has no legend of its own. */
  legend?: ReactNode;
}

/** One page of panels. Without a column to split by, one panel has all cells that have a position. */
function usePanels(splitBy: string | undefined, subsetPositions: Float32Array | undefined) {
  const project = useProject();
  const { cells: total } = project;
  const query = useQuery([splitBy, versionOf(project, [splitBy])], async () =>
    splitBy === undefined ? [] : engine.explore.panels(splitBy),
  );
  const groups = query.value;
  const [chosenPage, setPage] = useState(0);
  const pages = Math.max(1, Math.ceil((groups?.length ?? 0) / PANELS_PER_PAGE));
  const page = Math.min(chosenPage, pages - 1);
  const panels = useMemo(() => {
    if (!groups?.length && !subsetPositions) return [{ name: "All cells", size: total, shown: undefined }];
    const all = groups?.length
      ? groups
      : [{ name: "Subset", cells: new Int32Array(total).map((_, cell) => cell) }];
    return all.slice(page * PANELS_PER_PAGE, (page + 1) * PANELS_PER_PAGE).map(({ name, cells }) => {
      const placed = subsetPositions
        ? cells.filter((cell) => !Number.isNaN(subsetPositions[2 * cell]))
        : cells;
      return { name, size: placed.length, shown: maskOfCells(placed, total) };
    });
  }, [groups, page, subsetPositions, total]);
  return { panels, page, pages, setPage, isLoading: query.isLoading };
}

/** The cells in linked panels on one colour scale. */
export function ExploreViews({ run, colors, link, splitBy, subset, named, legend }: ExploreViewsProps) {
  const project = useProject();
  const { layout, showLabels, pointScale: chosenScale } = useViewSettings();
  const { tool, current } = useSelection();
  const ofRun = useLayout(run, layout);
  const ofSubset = useQuery(subset && [subset, versionOf(project, [subset])], () =>
    engine.explore.layoutOfSubset(subset ?? ""),
  );
  const positions = subset === undefined ? ofRun : ofSubset;
  const { panels, page, pages, setPage, isLoading } = usePanels(splitBy, ofSubset.value);
  const coloring = colors.value;
  const cellColors = useCellColors(coloring);
  const isLabelled = showLabels && panels.length <= MAX_LABELLED_PANELS && suitsLabels(coloring, project);
  const sizes = panels.map(({ size }) => size);
  const pointScale = chosenScale * panelPointScale(project.cells, sizes);

  const [element, { width, height }] = useSize();
  const { columns, rows } = panelGrid(panels.length);
  const unit = useMemo(() => positions.value && toUnitFrame(positions.value), [positions.value]);
  const panelHeight = height / rows - (splitBy === undefined ? 0 : HEADING_HEIGHT);
  const stretch = useMemo(
    () => unit && roomToStretch(unit, { width: width / columns, height: Math.max(0, panelHeight) }),
    [unit, width, columns, panelHeight],
  );
  function camera() {
    const { x, y, zoom } = link.getState().camera;
    return { x: x / (stretch ?? 1), y: y / (stretch ?? 1), zoom };
  }

  const source = subset === undefined ? `${LAYOUT_TITLES[layout]} of ${run}` : `UMAP of ${subset}`;
  const title = `${source}, coloured by ${coloring?.name ?? "nothing"}${splitBy === undefined ? "" : `, split by ${splitBy}`}`;
  const scene = positions.value &&
    !colors.isLoading &&
    coloring && {
      title,
      positions: positions.value,
      coloring,
      panels,
      highlight: current?.mask,
      isLabelled,
      pointScale,
    };
  const actions = (
    <>
      {legend}
      {pages > 1 && (
        <>
          <IconButton
            icon={ChevronLeft}
            size="small"
            label="Earlier panels"
            isDisabled={page === 0}
            onPress={() => setPage(page - 1)}
          />
          <span className="muted small numeric">
            {page + 1} of {pages}
          </span>
          <IconButton
            icon={ChevronRight}
            size="small"
            label="Later panels"
            isDisabled={page === pages - 1}
            onPress={() => setPage(page + 1)}
          />
        </>
      )}
      <SaveFigureButton
        name="Cells"
        isWorded
        make={scene ? () => embeddingPicture({ ...scene, camera: camera() }) : undefined}
      />
    </>
  );
  return (
    <div className={styles.views}>
      <ViewPanel
        title="Cells"
        detail={title}
        actions={actions}
        isBusy={positions.isLoading || colors.isLoading || isLoading}
      >
        <div className={styles.room} ref={element}>
          <QueryView query={positions}>
            {(value) => (
              <div
                className={styles.panels}
                style={{ gridTemplateColumns: `repeat(${columns}, minmax(0, 1fr))` }}
              >
                {panels.map(({ name, size, shown }) => (
                  <section key={name} aria-label={name}>
                    {splitBy !== undefined && (
                      <h3 className="row small">
                        <LongName name={name} />
                        <span className={`${styles.count} muted`}>{formatCount(size, "cell")}</span>
                      </h3>
                    )}
                    <EmbeddingView
                      label={`${name}: ${title}`}
                      positions={value}
                      colors={cellColors}
                      highlight={current?.mask}
                      shown={shown}
                      labels={isLabelled ? coloring : named}
                      link={link}
                      glide={false}
                      stretch={stretch}
                      pointScale={pointScale}
                      tooltip={(cell) => <CellTooltip cell={cell} coloring={coloring} />}
                      overlay={(frame) =>
                        tool === "lasso" && <Lasso label={name} frame={frame} shown={shown} />
                      }
                    />
                  </section>
                ))}
              </div>
            )}
          </QueryView>
        </div>
      </ViewPanel>
    </div>
  );
}
