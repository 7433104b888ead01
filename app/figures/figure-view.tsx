import { type ReactNode, useCallback, useMemo } from "react";
import type { Figure, TableFigure } from "#methods/figure.ts";
import { RampLegend } from "../embedding/legend.tsx";
import { SaveFigureButton } from "../export/figure-dialog.tsx";
import { figurePicture } from "../export/picture.ts";
import { Card, CardGrid } from "../ui/containers.tsx";
import { DataTable, type TableColumn } from "../ui/data-table.tsx";
import { useTheme } from "../ui/theme.ts";
import styles from "./figures.module.css";
import { keyOf, type PlotFigure, plotOptionsOf, rampOf } from "./plot-figure.ts";
import { PlotView, SeriesKey } from "./plot-view.tsx";

interface FigureProps<Shown = Figure> {
  /** Keep it stable between renders. */
  figure: Shown;
  /** For a low panel: as short as the figure allows. */
  compact?: boolean;
  /** Hears the name of a point that is clicked. */
  onPick?(name: string): void;
  /** In place of the height that the plot would choose. */
  height?: number;
}

const COMPACT_HEIGHT = 176;

function FigurePlot({ figure, compact, onPick, height }: FigureProps<PlotFigure>) {
  const theme = useTheme();
  const options = useCallback(
    (width: number) => ({
      ...plotOptionsOf(figure, width, theme),
      ...(compact && figure.kind === "lines" && { height: COMPACT_HEIGHT }),
      ...(height && { height }),
    }),
    [figure, compact, height, theme],
  );
  const ramp = rampOf(figure, theme);
  return (
    <div className={styles.figure}>
      <PlotView label={figure.title} options={options} onPick={onPick} />
      <SeriesKey entries={keyOf(figure)} />
      {ramp && (
        <div className={styles.ramp}>
          <RampLegend {...ramp} />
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
export function FigureView({ figure, compact, ...plot }: FigureProps) {
  return figure.kind === "table" ? (
    <FigureTable figure={figure} compact={compact} />
  ) : (
    <FigurePlot figure={figure} compact={compact} {...plot} />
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
      actions={
        <>
          {actions}
          {figure.kind !== "table" && (
            <SaveFigureButton name={figure.title} make={() => figurePicture(figure)} />
          )}
        </>
      }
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
