import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { Card, CardGrid, Facts } from "../../ui/containers.tsx";
import { formatCount, formatNumber, formatValue } from "../../ui/format.ts";
import type { ResultView } from "./deconvolve.engine.ts";

export function DetailsTab({ view }: { view: ResultView }) {
  const { name, groups, groupSizes, genes, startedFrom, markers, replicates, seed, citation } = view;
  const descriptions = useQuery("parameters", () => engine.deconvolve.parameters()).value ?? [];
  const values: Record<string, unknown> = view.parameters;
  const groupText = (group: number) => `${groups[group]}, ${formatCount(groupSizes[group], "sample")}`;
  return (
    <CardGrid>
      <Card title="Analysis">
        <Facts
          items={[
            ["Bulk table", name],
            ["Baseline", groupText(0)],
            ["Compared with it", groupText(1)],
            ["Genes", formatNumber(genes)],
            ["Started from", startedFrom],
            ["Marker genes", formatValue(markers)],
            ["Replicates", formatNumber(replicates)],
            ["Seed", String(seed)],
          ]}
        />
        <p className="muted small">
          Please cite SCADIE: {citation.text},{" "}
          <a href={`https://doi.org/${citation.doi}`} target="_blank" rel="noreferrer">
            doi:{citation.doi}
          </a>
          .
        </p>
      </Card>
      <Card title="Settings used">
        <Facts items={descriptions.map(({ name, title }) => [title, formatValue(values[name])])} />
      </Card>
    </CardGrid>
  );
}
