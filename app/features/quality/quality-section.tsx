import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { useViewSettings } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { formatCount } from "../../ui/format.ts";
import { adjustQuality, removeCells, useQualityOverview } from "./quality.ts";
import { RemovedCells } from "./removed-cells.tsx";

/** The inspector's block on the run's clusters that are rich in doublets, and on cells that were removed by hand. */
export function QualitySection({ run }: { run: RunSummary }) {
  const { valueKind, qualityId, cellsId, columns } = useProject();
  const column = columns.find(({ name }) => name === run.clusterColumn);
  const query = useQuery(column && [column.id, qualityId, cellsId], async () =>
    column ? engine.quality.richGroups(column.name) : [],
  );
  const rich = (!query.isLoading && query.value) || [];
  const overview = useQualityOverview().value;
  const awaitsDoublets =
    valueKind === "counts" &&
    (qualityId === undefined || overview?.samples.some(({ unscored }) => unscored === "deferred"));
  if (rich.length === 0 && !awaitsDoublets && !overview?.removedByHand.length) return null;

  return (
    <Section title="Cell quality">
      {rich.map(({ name, cells, doublets }) => (
        <Callout key={name} tone="warning" title={`Cluster ${name} is rich in doublets.`}>
          <p>
            {doublets} of its {formatCount(cells.length, "cell")} are marked. It may be no cell type.
          </p>
          <div className="row">
            <Button
              size="small"
              aria-label={`Show cluster ${name}`}
              onPress={() =>
                useViewSettings.setState({ colorBy: { kind: "clusters" }, isolated: new Set([name]) })
              }
            >
              Show
            </Button>
            <Button
              size="small"
              aria-label={`Remove cluster ${name}`}
              onPress={() => removeCells(cells, `Cluster ${name} of ${run.name}`)}
            >
              Remove
            </Button>
          </div>
        </Callout>
      ))}
      {awaitsDoublets && (
        <Button onPress={() => adjustQuality("Checking cell quality", { scoreDoublets: true })}>
          Check quality and doublets
        </Button>
      )}
      <RemovedCells />
    </Section>
  );
}
