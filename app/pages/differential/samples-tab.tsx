import { useMemo } from "react";
import { compareAsRead } from "#compute/factor.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import type { Subject } from "../../features/differential/differential.engine.ts";
import { Card } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { formatNumber, shorten } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import { FigureCard } from "../../views/figures/figure-view.tsx";
import styles from "./differential.module.css";
import type { ContrastProps } from "./overview.tsx";

export function SamplePca({ subject }: { subject: Subject }) {
  const query = useQuery(subject, () => engine.differential.pca(subject));
  return <QueryView query={query}>{(figure) => <FigureCard figure={figure} height={320} />}</QueryView>;
}

/** Rows are the samples' positions. */
function tableOf({ view: { samples, cells, groups, design }, contrast }: ContrastProps) {
  const named = (title: string, width: number, value: (sample: number) => string): TableColumn<number> => ({
    ...{ title, width, value },
    render: (sample) => <LongName name={value(sample)} />,
  });
  const counts = contrast.groups.map(({ group, samplesUsed }): TableColumn<number> => {
    const own = cells[groups.indexOf(group)];
    return {
      title: shorten(group, 22),
      help: `Cells of ${group}`,
      value: (sample) => own[sample],
      render: (sample) => (
        <span className={samplesUsed.includes(samples[sample].name) ? undefined : styles.leftOut}>
          {formatNumber(own[sample])}
        </span>
      ),
    };
  });
  const sides = [design.baseline, contrast.condition];
  const sideOf = (sample: number) => sides.indexOf(samples[sample].condition);
  return {
    columns: [
      named("Sample", 150, (sample) => samples[sample].name),
      named(design.condition, 100, (sample) => samples[sample].condition),
      ...design.covariates.map((name, at) => named(name, 90, (sample) => samples[sample].covariates[at])),
      ...counts,
    ],
    rows: [...samples.keys()]
      .filter((sample) => sideOf(sample) >= 0)
      .sort((a, b) => sideOf(a) - sideOf(b) || compareAsRead(samples[a].name, samples[b].name)),
  };
}

export function SampleTable({ view, contrast }: ContrastProps) {
  const table = useMemo(() => tableOf({ view, contrast }), [view, contrast]);
  return (
    <Card
      title="Cells in each sample"
      caption="A sample with fewer than 10 cells of a type, in brackets, is left out of the test of that type's genes. Abundance uses every sample."
    >
      <DataTable label="Samples" {...table} rowHeight={24} maxHeight={450} />
    </Card>
  );
}
