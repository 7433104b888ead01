import { Combine, SearchX } from "lucide-react";
import { useEffect, useMemo, useRef, useState } from "react";
import type { DifferentialDesign } from "#workbench/differential/design.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import { useColoring } from "../../features/cells/use-coloring.ts";
import type { Subject } from "../../features/differential/differential.engine.ts";
import { useDifferential } from "../../features/differential/differential-state.ts";
import { colorByGene } from "../../features/exploration/explore-state.ts";
import { ExploreViews } from "../../features/exploration/explore-views.tsx";
import { goTo } from "../../project/navigation.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { useSelectedRun } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState } from "../../ui/feedback.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { RampLegend } from "../../views/embedding/legend.tsx";
import { useViewLink } from "../../views/embedding/view-link.ts";
import { FigureCard } from "../../views/figures/figure-view.tsx";
import styles from "./differential.module.css";
import { GeneTable } from "./gene-table.tsx";

const PLOTS = [
  { id: "volcano", label: "Volcano" },
  { id: "ma", label: "MA" },
] as const;
const PLOT_HEIGHT = 210;

function pickGene(gene: string): void {
  useDifferential.setState({ gene });
  colorByGene(gene);
}

function GeneInSamples({ subject, gene }: { subject: Subject; gene: string }) {
  const query = useQuery([subject, gene], () => engine.differential.gene(subject, gene));
  return (
    <QueryView query={query}>
      {({ figure }) =>
        figure ? (
          <FigureCard figure={figure} />
        ) : (
          <EmptyState icon={SearchX} title={`${gene} was not tested in ${subject.group}`}>
            It has fewer than 10 counts there.
          </EmptyState>
        )
      }
    </QueryView>
  );
}

interface GeneInCellsProps {
  run: RunSummary;
  gene: string;
  group: string;
  design: DifferentialDesign;
}

function GeneInCells({ run, gene, group, design }: GeneInCellsProps) {
  const { columns } = useProject();
  const existing = (wanted?: string) => columns.find(({ name }) => name === wanted)?.name;
  const groupBy = existing(design.groupBy);
  const colors = useColoring(run, { kind: "gene", name: gene });
  const groups = useColoring(
    run,
    groupBy === undefined ? { kind: "clusters" } : { kind: "column", name: groupBy },
  ).value;
  // The panels are small, so only the chosen group is named.
  const named = useMemo(() => {
    if (groups?.type !== "category" || groups.name !== groupBy) return undefined;
    const chosen = groups.levels.indexOf(group);
    return { ...groups, codes: groups.codes.map((code) => (code === chosen ? code : -1)) };
  }, [groups, groupBy, group]);
  const legend = colors.value?.type === "number" && (
    <div className={styles.ramp}>
      <RampLegend {...colors.value} />
    </div>
  );
  return (
    <ExploreViews
      run={run.name}
      link={useViewLink()}
      splitBy={existing(design.condition)}
      {...{ colors, named, legend }}
    />
  );
}

export function GenesTab({ subject, design }: { subject: Subject; design: DifferentialDesign }) {
  const run = useSelectedRun();
  const [plot, setPlot] = useState<(typeof PLOTS)[number]["id"]>("volcano");
  const plots = useQuery(subject, () => engine.differential.genePlots(subject));
  const picked = useDifferential((state) => state.gene);
  const gene = picked ?? plots.value?.topGene;
  const details = useRef<HTMLDivElement>(null);
  const isLaidOut = plots.value !== undefined;
  // On a low screen the gene's panels lie below the fold.
  useEffect(() => {
    if (picked !== undefined && isLaidOut) details.current?.scrollIntoView({ block: "nearest" });
  }, [picked, isLaidOut]);
  return (
    <div className={styles.genes} aria-busy={plots.isLoading}>
      <GeneTable subject={subject} gene={gene} onPick={pickGene} />
      <QueryView query={plots}>
        {(figures) => (
          <FigureCard
            figure={figures[plot]}
            height={PLOT_HEIGHT}
            onPick={pickGene}
            actions={<Segmented label="Plot" options={PLOTS} value={plot} onChange={setPlot} />}
          />
        )}
      </QueryView>
      {gene !== undefined && (
        <div className={styles.gene} ref={details}>
          <GeneInSamples subject={subject} gene={gene} />
          {run ? (
            <GeneInCells {...{ run, gene, design }} group={subject.group} />
          ) : (
            <EmptyState
              icon={Combine}
              title="Integrate the cells to see this gene on a UMAP"
              action={<Button onPress={() => goTo("integrate")}>Choose a method</Button>}
            />
          )}
        </div>
      )}
    </div>
  );
}
