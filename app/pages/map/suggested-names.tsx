import { useState } from "react";
import type { SuggestedName } from "#workbench/mapping/suggest.ts";
import { engine } from "../../engine/client.ts";
import { showColumn } from "../../features/exploration/selection.ts";
import type { Suggestions } from "../../features/mapping/mapping.ts";
import { goTo } from "../../project/navigation.ts";
import { changeProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { Notices } from "../../ui/feedback.tsx";
import { formatCount } from "../../ui/format.ts";
import { TextField } from "../../ui/text-field.tsx";

const COLUMNS: TableColumn<SuggestedName>[] = [
  { title: "Cluster", value: ({ group }) => group },
  { title: "Cells", value: ({ cells }) => cells },
  { title: "Suggested name", value: ({ name }) => name },
  { title: "Commonest label", value: ({ label }) => label },
  { title: "With that label (%)", value: ({ share }) => Math.round(100 * share) },
  { title: "Unlike the reference (%)", value: ({ novel }) => Math.round(100 * novel) },
  { title: "Distance (SDs)", value: ({ distance }) => distance },
];

export function SuggestedNames({
  suggestions: { reference, label, groupBy, rows, notices },
}: {
  suggestions: Suggestions;
}) {
  const [column, setColumn] = useState("suggested_name");
  const names = new Map(rows.flatMap(({ group, name }) => (name === undefined ? [] : [[group, name]])));

  async function apply() {
    const outcome = await changeProject({ title: "Naming clusters" }, () =>
      engine.mapping.applyNames(column, groupBy, names),
    );
    if (!outcome.ok) return;
    showColumn(column);
    goTo("explore");
  }

  return (
    <>
      <Notices notices={notices} />
      <Card
        title={`Names from ${reference}`}
        caption={`A cluster gets no name if its cells disagree, or most are unlike the reference. Its distance is that to the reference's nearest cluster, in its own standard deviations. Each cell's own label is in the column “predicted_${label}”.`}
      >
        <DataTable label="Suggested names" columns={COLUMNS} rows={rows} maxHeight={480} />
        <TextField label="Column for the names" value={column} onChange={setColumn} />
        <div className="row">
          <Button variant="primary" isDisabled={names.size === 0} onPress={apply}>
            Name {formatCount(names.size, "cluster")}
          </Button>
        </div>
      </Card>
    </>
  );
}
