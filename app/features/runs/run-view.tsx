import { type ReactNode, useMemo } from "react";
import { engine } from "../../engine/client.ts";
import { useJobs } from "../../engine/jobs.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import { useProject } from "../../project/project-store.ts";
import { LAYOUT_TITLES, useViewSettings } from "../../project/view-settings.ts";
import { Facts } from "../../ui/containers.tsx";
import { Badge, Spinner } from "../../ui/feedback.tsx";
import { useTheme } from "../../ui/theme.ts";
import { type Coloring, describeCell } from "../../views/embedding/coloring.ts";
import { EmbeddingView, type EmbeddingViewProps } from "../../views/embedding/embedding-view.tsx";
import { MUTED_COLOR, packColor } from "../../views/embedding/palette.ts";
import { ViewPanel } from "../../views/embedding/view-panel.tsx";
import { embeddingPicture } from "../../views/pictures/embedding-picture.ts";
import { SaveFigureButton } from "../../views/pictures/figure-dialog.tsx";
import { type CellColors, suitsLabels } from "../cells/use-coloring.ts";
import { useLayout } from "./use-layout.ts";

export function CellTooltip({ cell, coloring }: { cell: number; coloring?: Coloring }) {
  const { value: about } = useQuery(cell, () => engine.cells.describe(cell));
  const facts = new Map(coloring && [[coloring.name, describeCell(coloring, cell)]]);
  for (const [column, text] of about?.roles ?? []) if (!facts.has(column)) facts.set(column, text);
  return (
    <>
      <p className="truncate">
        <strong>{about?.name}</strong>
      </p>
      <Facts items={[...facts]} />
    </>
  );
}

/** Grey until there is a colouring. */
export function useCellColors(coloring: Coloring | undefined): Uint32Array {
  const { cells } = useProject();
  const theme = useTheme();
  return useMemo(
    () => coloring?.colors ?? new Uint32Array(cells).fill(packColor(MUTED_COLOR[theme])),
    [coloring, cells, theme],
  );
}

interface RunViewProps extends Partial<Omit<EmbeddingViewProps, "colors" | "positions" | "label">> {
  /** The name of a run, which may be one that is still being made. */
  run: string;
  title: string;
  detail?: ReactNode;
  actions?: ReactNode;
  colors: CellColors;
  /** Shown until there are positions, in place of the running job's stage. */
  waiting?: string;
}

/** A run's cells in a titled panel, following the view settings, with its loading and failed states. */
export function RunView({ run, title, detail, actions, colors, waiting, ...view }: RunViewProps) {
  const project = useProject();
  const { layout, showLabels, pointScale } = useViewSettings();
  const positions = useLayout(run, layout);
  const stage = useJobs(({ jobs: [job] }) =>
    positions.value ? undefined : (job?.progress?.stage ?? job?.title),
  );
  const outOfDate = project.runs.find(({ name }) => name === run)?.outOfDate ?? [];
  const coloring = colors.value;
  const cellColors = useCellColors(coloring);
  const isLabelled = showLabels && suitsLabels(coloring, project);
  const label = `${LAYOUT_TITLES[layout]} of ${run}, coloured by ${coloring?.name ?? "nothing"}`;
  const scene = positions.value &&
    !colors.isLoading &&
    coloring && {
      title: label,
      positions: positions.value,
      coloring,
      highlight: colors.highlight,
      isLabelled,
      pointScale,
    };
  const save = (
    <SaveFigureButton
      name={title}
      make={scene ? () => embeddingPicture({ ...scene, camera: view.link?.getState().camera }) : undefined}
    />
  );

  return (
    <ViewPanel
      title={title}
      detail={outOfDate.length > 0 ? outOfDate.join(" ") : detail}
      badge={outOfDate.length > 0 && <Badge tone="warning">out of date</Badge>}
      actions={
        positions.isLoading && positions.value ? (
          <Spinner />
        ) : (
          <>
            {actions}
            {save}
          </>
        )
      }
      isBusy={positions.isLoading || colors.isLoading}
    >
      <QueryView query={positions} loading={waiting ?? stage}>
        {(value) => (
          <EmbeddingView
            label={`${title}: ${label}`}
            positions={value}
            colors={cellColors}
            highlight={colors.highlight}
            labels={isLabelled ? coloring : undefined}
            pointScale={pointScale}
            tooltip={(cell) => <CellTooltip cell={cell} coloring={coloring} />}
            {...view}
          />
        )}
      </QueryView>
    </ViewPanel>
  );
}
