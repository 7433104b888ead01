import { useMemo, useState } from "react";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import type { CellColors } from "../../features/cells/use-coloring.ts";
import type { Standings } from "../../features/comparison/compare.engine.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { UNCORRECTED, useViewSettings } from "../../project/view-settings.ts";
import { Badge, Loading } from "../../ui/feedback.tsx";
import { optionsOf, Select } from "../../ui/select.tsx";
import { Slider } from "../../ui/slider.tsx";
import { describeCell } from "../../views/embedding/coloring.ts";
import { EmbeddingView, type EmbeddingViewProps } from "../../views/embedding/embedding-view.tsx";
import { blendPositions, toUnitFrame } from "../../views/embedding/geometry.ts";
import type { ViewLink } from "../../views/embedding/view-link.ts";
import { ViewPanel, ViewRow } from "../../views/embedding/view-panel.tsx";
import { embeddingPicture } from "../../views/pictures/embedding-picture.ts";
import { SaveFigureButton } from "../../views/pictures/figure-dialog.tsx";
import styles from "./compare.module.css";

interface ViewsProps {
  /** With at least one run. */
  standings: Standings;
  colorsOf(run: string): CellColors;
  link: ViewLink;
}

function baselineIn(runs: readonly RunSummary[]): RunSummary {
  return runs.find(({ method }) => method === UNCORRECTED) ?? runs[0];
}

function useAlignedLayout(run: RunSummary, facing: RunSummary): Float32Array | undefined {
  return useQuery([run.layoutIds.umap, facing.layoutIds.umap], async () => {
    const positions = await engine.compare.layout(run.name, facing.name);
    return positions && toUnitFrame(positions);
  }).value;
}

type PictureProps = Omit<EmbeddingViewProps, "positions" | "colors"> & {
  positions?: Float32Array;
  colors: CellColors;
};

function Picture({ positions, colors: { value: coloring, highlight }, label, ...view }: PictureProps) {
  const pointScale = useViewSettings((settings) => settings.pointScale);
  if (!positions || coloring?.colors.length !== positions.length / 2) return <Loading />;
  return (
    <EmbeddingView
      {...view}
      label={`${label}, coloured by ${coloring.name}`}
      positions={positions}
      colors={coloring.colors}
      highlight={highlight}
      pointScale={pointScale}
      tooltip={(cell) => `${coloring.name}: ${describeCell(coloring, cell)}`}
    />
  );
}

function SavePicture({
  title,
  positions,
  colors,
}: Pick<PictureProps, "positions" | "colors"> & { title: string }) {
  const pointScale = useViewSettings((settings) => settings.pointScale);
  const { value: coloring, highlight } = colors;
  const scene = positions &&
    coloring && { title, positions, coloring, highlight, pointScale, isLabelled: false };
  return <SaveFigureButton name={title} make={scene && (() => embeddingPicture(scene))} />;
}

function Tile({ run, standings: { board, runs }, colorsOf, link }: ViewsProps & { run: RunSummary }) {
  const positions = useAlignedLayout(run, baselineIn(runs));
  const total = board.rows.find(({ name }) => name === run.name)?.rating?.total;
  return (
    <ViewPanel
      title={run.name}
      actions={
        <>
          <span className="muted numeric" title="Total score">
            {total?.toFixed(2)}
          </span>
          {run.name === board.recommendation?.run && <Badge tone="info">best</Badge>}
          <SavePicture title={`UMAP of ${run.name}`} positions={positions} colors={colorsOf(run.name)} />
        </>
      }
    >
      <Picture
        label={`UMAP of ${run.name}`}
        positions={positions}
        colors={colorsOf(run.name)}
        link={link}
        wheelZooms={false}
      />
    </ViewPanel>
  );
}

/** Every run's UMAP, best first. They pan, zoom and hover together. */
export function Gallery(props: ViewsProps) {
  return (
    <div className={styles.gallery}>
      {props.standings.runs.map((run) => (
        <Tile key={run.name} run={run} {...props} />
      ))}
    </div>
  );
}

/** Moves each cell from its place in one run to its place in another. */
export function Morph({ standings: { runs }, colorsOf, link }: ViewsProps) {
  const [ends, setEnds] = useState<{ from?: string; to?: string }>({});
  const [percent, setPercent] = useState(0);
  const from = runs.find(({ name }) => name === ends.from) ?? baselineIn(runs);
  const to = runs.find(({ name }) => name === ends.to) ?? runs.find((run) => run !== from) ?? from;
  const [start, end] = [useAlignedLayout(from, from), useAlignedLayout(to, from)];
  const positions = useMemo(
    () => start && end && blendPositions(start, end, percent / 100),
    [start, end, percent],
  );
  const colors = colorsOf((percent < 50 ? from : to).name);
  const options = optionsOf(runs.map(({ name }) => name));
  return (
    <>
      <div className={styles.morphControls}>
        <Select
          label="From"
          options={options}
          value={from.name}
          onChange={(name) => setEnds({ from: name, to: to.name })}
        />
        <Slider label="Percent of the way" min={0} max={100} step={1} value={percent} onChange={setPercent} />
        <Select
          label="To"
          options={options}
          value={to.name}
          onChange={(name) => setEnds({ from: from.name, to: name })}
        />
      </div>
      <ViewRow>
        <ViewPanel
          title="Morph"
          detail={`${from.name} to ${to.name}`}
          actions={
            <SavePicture
              title={`${percent}% from ${from.name} to ${to.name}`}
              positions={positions}
              colors={colors}
            />
          }
        >
          <Picture
            label="The cells between two runs"
            positions={positions}
            colors={colors}
            link={link}
            glide={false}
          />
        </ViewPanel>
      </ViewRow>
    </>
  );
}
