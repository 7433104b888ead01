import { useMemo } from "react";
import type { DesignTable } from "#analysis/advice/design.ts";
import type { HeatmapFigure } from "#methods/figure.ts";
import type { Design } from "#workbench/advise/design.ts";
import { Card, CardGrid } from "../../ui/containers.tsx";
import { FigureCard } from "../../views/figures/figure-view.tsx";

function DesignCard({ title, caption, table }: { title: string; caption: string; table: DesignTable }) {
  const figure = useMemo(
    (): HeatmapFigure => ({
      kind: "heatmap",
      title,
      caption,
      xLabel: table.column,
      yLabel: "Batch",
      valueLabel: "Cells",
      rows: [...table.batches],
      columns: [...table.levels],
      values: table.counts.map((row) => [...row]),
    }),
    [title, caption, table],
  );
  return <FigureCard figure={figure} />;
}

/** How conditions and labels fall across the batches, and what a correction would therefore put at risk. */
export function DesignCards({ design: { condition, label } }: { design: Design }) {
  return (
    <CardGrid minWidth={360}>
      {condition ? (
        <DesignCard
          title="Batch by condition"
          caption="A condition that has only one batch, and has it to itself, cannot be told from its batch effect."
          table={condition}
        />
      ) : (
        <Card
          title="Batch by condition"
          caption="Choose the condition on the Data page, to see whether correcting the batch would remove it too."
        />
      )}
      {label ? (
        <DesignCard
          title="Batch by label"
          caption="A type that only one batch has should stay apart after integration."
          table={label}
        />
      ) : (
        <Card
          title="Batch by label"
          caption="If the cells have known types, choose that column on the Data page to see which batches share them."
        />
      )}
    </CardGrid>
  );
}
