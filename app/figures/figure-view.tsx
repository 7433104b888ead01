import type { PlotOptions } from "@observablehq/plot";
import { type ReactNode, useCallback, useMemo } from "react";
import type { Figure, TableFigure } from "#methods/figure.ts";
import { RampLegend } from "../embedding/legend.tsx";
import { Card, CardGrid } from "../ui/containers.tsx";
import { DataTable, type TableColumn } from "../ui/data-table.tsx";
import { type Theme, useTheme } from "../ui/theme.ts";
import styles from "./figures.module.css";
import { heatmapPlot, heatmapScale } from "./heatmap-plot.ts";
import { graphPlot, groupsOf, treePlot } from "./network-plots.ts";
import { type KeyEntry, PlotView, SeriesKey } from "./plot-view.tsx";
import { barsPlot, linesPlot, scatterPlot, seriesColor } from "./series-plots.ts";

export type PlotFigure = Exclude<Figure, TableFigure>;

export function plotOptionsOf(figure: PlotFigure, width: number, theme: Theme): PlotOptions {
  switch (figure.kind) {
    case "lines":
      return linesPlot(figure);
    case "scatter":
      return scatterPlot(figure, width);
    case "bars":
      return barsPlot(figure);
    case "heatmap":
      return heatmapPlot(figure, width, theme);
    case "tree":
      return treePlot(figure, width);
    case "graph":
      return graphPlot(figure, width);
  }
}

export function keyOf(figure: PlotFigure): KeyEntry[] {
  const series =
    figure.kind === "graph"
      ? groupsOf(figure).map((name) => ({ name }))
      : "series" in figure
        ? figure.series
        : [];
  return series.map((one, index) => ({ name: one.name, color: seriesColor(one, index) }));
}

interface FigureProps<Shown = Figure> {
  /** Keep it stable between renders. */
  figure: Shown;
  /** For a low panel: as short as the figure allows. */
  compact?: boolean;
}

const COMPACT_HEIGHT = 176;

function FigurePlot({ figure, compact }: FigureProps<PlotFigure>) {
  const theme = useTheme();
  const options = useCallback(
    (width: number) => ({
      ...plotOptionsOf(figure, width, theme),
      ...(compact && figure.kind === "lines" && { height: COMPACT_HEIGHT }),
    }),
    [figure, compact, theme],
  );
  return (
    <div className={styles.figure}>
      <PlotView label={figure.title} options={options} />
      <SeriesKey entries={keyOf(figure)} />
      {figure.kind === "heatmap" && (
        <div className={styles.ramp}>
          <RampLegend name={figure.valueLabel} {...heatmapScale(figure, theme)} />
        </div>
      )}
    </div>
  );
}

type Row = TableFigure["rows"][number];

function FigureTable({ figure, compact }: FigureProps<TableFigure>) {
  const columns = useMemo(
    () => figure.columns.map((title, index): TableColumn<Row> => ({ title, value: (row) => row[index] })),
    [figure],
  );
  return (
    <DataTable
      label={figure.title}
      columns={columns}
      rows={figure.rows}
      maxHeight={compact ? COMPACT_HEIGHT + 10 : 280}
    />
  );
}

/** A figure without its title and caption. */
export function FigureView({ figure, compact }: FigureProps) {
  return figure.kind === "table" ? (
    <FigureTable figure={figure} compact={compact} />
  ) : (
    <FigurePlot figure={figure} compact={compact} />
  );
}

function isWide(figure: Figure): boolean {
  if (figure.kind === "table") return figure.columns.length > 3;
  if (figure.kind === "graph") return new Set(figure.nodes.map(({ layer }) => layer)).size > 4;
  return figure.kind === "heatmap" && figure.columns.length > 14;
}

export function FigureCard({ figure, compact, actions }: FigureProps & { actions?: ReactNode }) {
  const wide = isWide(figure);
  return (
    <Card
      title={figure.title}
      caption={figure.caption}
      actions={actions}
      wide={wide}
      beside={compact && !wide}
    >
      <FigureView figure={figure} compact={compact} />
    </Card>
  );
}

export function FigureGrid({ figures, compact }: { figures: readonly Figure[]; compact?: boolean }) {
  return (
    <CardGrid minWidth={compact ? 560 : 320}>
      {figures.map((figure, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: titles may repeat
        <FigureCard key={index} figure={figure} compact={compact} />
      ))}
    </CardGrid>
  );
}
