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

function FigurePlot({ figure }: { figure: PlotFigure }) {
  const theme = useTheme();
  const options = useCallback((width: number) => plotOptionsOf(figure, width, theme), [figure, theme]);
  return (
    <>
      <PlotView label={figure.title} options={options} />
      <SeriesKey entries={keyOf(figure)} />
      {figure.kind === "heatmap" && (
        <div className={styles.ramp}>
          <RampLegend name={figure.valueLabel} {...heatmapScale(figure, theme)} />
        </div>
      )}
    </>
  );
}

function FigureTable({ figure }: { figure: TableFigure }) {
  const columns = useMemo(
    () =>
      figure.columns.map(
        (title, index): TableColumn<TableFigure["rows"][number]> => ({ title, value: (row) => row[index] }),
      ),
    [figure],
  );
  return <DataTable label={figure.title} columns={columns} rows={figure.rows} maxHeight={260} />;
}

/** A figure without its title and caption. Keep `figure` stable between renders. */
export function FigureView({ figure }: { figure: Figure }) {
  return figure.kind === "table" ? <FigureTable figure={figure} /> : <FigurePlot figure={figure} />;
}

function isWide(figure: Figure): boolean {
  if (figure.kind === "table") return figure.columns.length > 3;
  if (figure.kind === "graph") return new Set(figure.nodes.map(({ layer }) => layer)).size > 4;
  return figure.kind === "heatmap" && figure.columns.length > 14;
}

export function FigureCard({ figure, actions }: { figure: Figure; actions?: ReactNode }) {
  return (
    <Card title={figure.title} caption={figure.caption} actions={actions} wide={isWide(figure)}>
      <FigureView figure={figure} />
    </Card>
  );
}

export function FigureGrid({ figures }: { figures: readonly Figure[] }) {
  return (
    <CardGrid>
      {figures.map((figure, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: titles may repeat
        <FigureCard key={index} figure={figure} />
      ))}
    </CardGrid>
  );
}
