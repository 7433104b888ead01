import { Card, CardGrid, Stats } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { Badge } from "../../ui/feedback.tsx";
import { formatNumber } from "../../ui/format.ts";
import { FigureCard } from "../../views/figures/figure-view.tsx";
import type { ResultView } from "./deconvolve.engine.ts";

type Recovery = NonNullable<ResultView["recovery"]>;

const times = (fold: number) => (Number.isFinite(fold) ? `× ${formatNumber(fold)}` : "–");

const COLUMNS: readonly TableColumn<Recovery["changes"][number]>[] = [
  { title: "Gene", value: ({ gene }) => gene },
  { title: "Cell type", width: 80, value: ({ cellType }) => cellType },
  { title: "Planted", width: 72, value: ({ fold }) => fold, render: ({ fold }) => times(fold) },
  {
    title: "Fitted",
    width: 76,
    value: (row) => row.estimatedFold,
    render: (row) => times(row.estimatedFold),
  },
  {
    title: "Outcome",
    width: 84,
    value: ({ isFound }) => isFound,
    render: ({ isFound }) => (
      <Badge tone={isFound ? "info" : "warning"}>{isFound ? "Found" : "Missed"}</Badge>
    ),
  },
];

/** The demo's result beside the truth. */
export function RecoveryTab({ view, recovery }: { view: ResultView; recovery: Recovery }) {
  const { changes, found, falseHits, misplaced, unchanged, proportionError, figure } = recovery;
  const { groups, groupSizes, cellTypes } = view;
  return (
    <>
      <Card
        title="What was recovered"
        caption={`The demo mixed ${groupSizes[0]} ${groups[0]} and ${groupSizes[1]} ${groups[1]} samples from the simulated demo cells, and changed ${changes.length / cellTypes.length} genes in each cell type of the ${groups[1]} ones. SCADIE saw only the mixtures and the unchanged cells. Real samples are noisier.`}
      >
        <Stats
          items={[
            ["Planted changes found", `${found} of ${changes.length}`],
            [`False hits in ${formatNumber(unchanged)} other tests`, formatNumber(falseHits)],
            ["Of those, right gene but wrong cell type", formatNumber(misplaced)],
            ["Mean error of a proportion", `${(100 * proportionError).toFixed(1)} points`],
          ]}
        />
      </Card>
      <CardGrid minWidth={420}>
        <FigureCard figure={figure} />
        <Card
          title="Planted changes"
          caption={`Expression in ${groups[1]} over that in ${groups[0]}. A change is found if it is a hit in its own cell type and direction.`}
        >
          <DataTable
            label="Planted changes"
            columns={COLUMNS}
            rows={changes}
            rowHeight={24}
            maxHeight={280}
          />
        </Card>
      </CardGrid>
    </>
  );
}
