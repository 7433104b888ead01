import type { QualityOverview } from "../../features/quality/quality.engine.ts";
import { RemovedCells } from "../../features/quality/removed-cells.tsx";
import { Card } from "../../ui/containers.tsx";
import { FigureView } from "../../views/figures/figure-view.tsx";

export function StepsCard({ overview: { tables, removedByHand } }: { overview: QualityOverview }) {
  const steps = tables.at(0);
  if (!steps && removedByHand.length === 0) return null;
  return (
    <Card
      title="Cells at each step"
      caption={steps && `${steps.caption} The report has this table, with the limits used.`}
    >
      {steps && <FigureView figure={steps} />}
      <RemovedCells />
    </Card>
  );
}
