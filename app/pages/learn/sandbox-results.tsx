import { useMemo } from "react";
import type { Experiment } from "#workbench/learn/sandbox.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useJobQuery } from "../../engine/use-query.ts";
import { Facts } from "../../ui/containers.tsx";
import { Spinner } from "../../ui/feedback.tsx";
import { useTheme } from "../../ui/theme.ts";
import { colorCategories, describeCell } from "../../views/embedding/coloring.ts";
import { EmbeddingView } from "../../views/embedding/embedding-view.tsx";
import { ViewPanel } from "../../views/embedding/view-panel.tsx";
import { embeddingPicture } from "../../views/pictures/embedding-picture.ts";
import { SaveFigureButton } from "../../views/pictures/figure-dialog.tsx";
import { SeriesKey } from "../../views/plots/plot-view.tsx";
import styles from "./learn.module.css";
import { SandboxScores } from "./sandbox-scores.tsx";
import { COLORS, simulationOf, useSandbox } from "./sandbox-settings.ts";

const PANELS = [
  { id: "before", title: "Before", detail: "as measured" },
  { id: "after", title: "After", detail: "corrected" },
  { id: "ideal", title: "Truth", detail: "with no batch effect" },
] as const;

function Pictures({ experiment, isBusy }: { experiment: Experiment; isBusy: boolean }) {
  const { truth } = experiment;
  const color = useSandbox((settings) => settings.color);
  const theme = useTheme();
  const coloring = useMemo(
    () => colorCategories({ type: "category", name: color, ...truth[color] }, theme),
    [truth, color, theme],
  );
  const tooltip = (cell: number) => (
    <Facts
      items={COLORS.map(({ id, label }) => [
        label,
        describeCell({ type: "category", name: id, ...truth[id] }, cell),
      ])}
    />
  );
  const saveButton = (title: string, positions: Float32Array) => (
    <SaveFigureButton
      name={title}
      make={() =>
        embeddingPicture({
          title: `${title}: simulated cells, coloured by ${color}`,
          positions,
          coloring,
          isLabelled: false,
          pointScale: 1,
        })
      }
    />
  );
  return (
    <>
      <div className={styles.pictures}>
        {PANELS.map(({ id, title, detail }) => (
          <ViewPanel
            key={id}
            title={title}
            detail={detail}
            isBusy={isBusy}
            actions={isBusy ? <Spinner /> : saveButton(title, experiment[id].positions)}
          >
            <EmbeddingView
              label={`${title}: cells coloured by ${color}`}
              positions={experiment[id].positions}
              colors={coloring.colors}
              glide={false}
              wheelZooms={false}
              tooltip={tooltip}
            />
          </ViewPanel>
        ))}
      </div>
      <SeriesKey entries={coloring.levels.map((name, code) => ({ name, color: coloring.swatches[code] }))} />
    </>
  );
}

export function SandboxResults() {
  const settings = useSandbox();
  const simulation = simulationOf(settings);
  const query = useJobQuery("Running the sandbox", [simulation, settings.method], (job) =>
    engine.learn.experiment(job, simulation, settings.method),
  );
  return (
    <QueryView query={query} loading="Simulating and correcting the cells…">
      {(experiment) => (
        <>
          <Pictures experiment={experiment} isBusy={query.isLoading} />
          <SandboxScores experiment={experiment} />
        </>
      )}
    </QueryView>
  );
}
