import { hierarchy } from "d3-hierarchy";
import { type ReactNode, useCallback } from "react";
import type { Figure, TreeNode } from "#methods/figure.ts";
import { Card, CardGrid } from "../../ui/containers.tsx";
import { useTheme } from "../../ui/theme.ts";
import { RampLegend } from "../embedding/legend.tsx";
import { SaveFigureButton } from "../pictures/figure-dialog.tsx";
import { figurePicture } from "../pictures/picture.ts";
import { keyOf, type PlotFigure, plotOptionsOf, rampOf } from "../plots/plot-figure.ts";
import { PlotView, SeriesKey } from "../plots/plot-view.tsx";
import { FigureTable } from "./figure-table.tsx";
import styles from "./figures.module.css";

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
/** A longer title leaves no room for the caption beside a plot. */
const MAX_TITLE_BESIDE = 48;

function FigurePlot({ figure, compact, onPick, height }: FigureProps<PlotFigure>) {
  const theme = useTheme();
  const options = useCallback(
    (width: number) => ({
      ...plotOptionsOf(figure, width, theme, height),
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

/** A figure without its title and caption. */
export function FigureView({ figure, compact, ...plot }: FigureProps) {
  return figure.kind === "table" ? (
    <FigureTable figure={figure} maxHeight={compact ? COMPACT_HEIGHT + 10 : 280} />
  ) : (
    <FigurePlot figure={figure} compact={compact} {...plot} />
  );
}

function isWide(figure: Figure): boolean {
  if (figure.kind === "table") return figure.columns.length > 3;
  if (figure.kind === "graph") return new Set(figure.nodes.map(({ layer }) => layer)).size > 4;
  if (figure.kind === "tree") return hierarchy<TreeNode>({ label: "", children: figure.roots }).height > 7;
  return figure.kind === "heatmap" && figure.columns.length > 14;
}

export function FigureCard({ figure, compact, actions, ...plot }: FigureProps & { actions?: ReactNode }) {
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
      beside={compact && !wide && figure.title.length <= MAX_TITLE_BESIDE}
    >
      <FigureView figure={figure} compact={compact} {...plot} />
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
