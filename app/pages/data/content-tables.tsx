import { useMemo } from "react";
import type { SampleSummary } from "#io/dataset.ts";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { optionOfColumn } from "../../features/cells/use-name-choices.ts";
import { viewRun } from "../../features/integration/integration.ts";
import { useQualityOverview } from "../../features/quality/quality.ts";
import { goTo } from "../../project/navigation.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import type { ProjectSummary } from "../../project/summary.engine.ts";
import { useViewSettings } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { Badge } from "../../ui/feedback.tsx";
import { formatValue } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";

interface ColumnRow {
  name: string;
  roles: string[];
  holds?: string;
  examples: string;
}

const COLUMN_COLUMNS: TableColumn<ColumnRow>[] = [
  {
    title: "Column",
    value: ({ name }) => name,
    render: ({ name, roles }) => (
      <span className="row">
        <LongName name={name} />
        {roles.length > 0 && <Badge tone="info">{roles.join(", ")}</Badge>}
      </span>
    ),
    width: 200,
  },
  { title: "Holds", value: ({ holds }) => holds, width: 90 },
  { title: "Examples", value: ({ examples }) => examples },
];

export function ColumnTable() {
  const { columns } = useProject();
  const examples = useQuery(columns, () => engine.data.examples()).value;
  const rows = useMemo(
    () =>
      columns.map((column) => ({
        name: column.name,
        roles: column.roles,
        holds: optionOfColumn(column).detail,
        examples:
          examples
            ?.get(column.name)
            ?.map(formatValue)
            .join(column.type === "number" ? "; " : ", ") ?? "",
      })),
    [columns, examples],
  );
  return (
    <Card title="Cell columns" caption="Drop a table with a row per cell or per sample to add more.">
      {rows.length > 0 ? (
        <DataTable label="Cell columns" columns={COLUMN_COLUMNS} rows={rows} />
      ) : (
        <p className="muted">The cells came without annotations.</p>
      )}
    </Card>
  );
}

const SAMPLE_COLUMNS: TableColumn<SampleSummary>[] = [
  { title: "Sample", value: ({ name }) => name, render: ({ name }) => <LongName name={name} /> },
  { title: "Format", value: ({ format }) => format },
  { title: "Cells", value: ({ cells }) => cells, width: 90 },
  { title: "Genes", value: ({ genes }) => genes, width: 90 },
  { title: "Files", value: ({ files }) => files.join(", ") },
];

const RAW_COLUMNS = SAMPLE_COLUMNS.map((column) =>
  column.title === "Cells" ? { ...column, title: "Barcodes held", width: 120 } : column,
);

export function SampleTable() {
  const { samples } = useProject();
  const rows = useMemo(() => [...samples], [samples]);
  const isRaw = useQualityOverview().value?.samples.some(({ curve, saved }) => curve && !saved);
  return (
    <Card title="What was read">
      <DataTable label="Samples" columns={isRaw ? RAW_COLUMNS : SAMPLE_COLUMNS} rows={rows} />
    </Card>
  );
}

async function viewEmbedding(key: string): Promise<void> {
  const outcome = await changeProject({ title: `Taking over ${key}` }, () => engine.runs.adopt(key));
  if (!outcome.ok) return;
  viewRun(outcome.value.name);
  if (outcome.value.layout) useViewSettings.setState({ layout: outcome.value.layout });
  goTo("integrate");
}

const EMBEDDING_COLUMNS: TableColumn<ProjectSummary["embeddings"][number]>[] = [
  { title: "Embedding", value: ({ key }) => key },
  { title: "Dimensions", value: ({ dims }) => dims, width: 110 },
  {
    title: "Action",
    value: () => null,
    width: 90,
    render: ({ key, dims }) => (
      <Button
        size="small"
        aria-label={`View ${key}`}
        isDisabled={dims < 2}
        onPress={() => viewEmbedding(key)}
      >
        View
      </Button>
    ),
  },
];

export function EmbeddingTable() {
  const { embeddings } = useProject();
  if (embeddings.length === 0) return null;
  return (
    <Card
      title="Embeddings in the file"
      caption="One that you view joins the runs, to be compared with them."
    >
      <DataTable label="Embeddings" columns={EMBEDDING_COLUMNS} rows={embeddings} rowHeight={32} />
    </Card>
  );
}
