import { useMemo, useState } from "react";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import { Card } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { LongName } from "../../ui/long-name.tsx";
import { TextField } from "../../ui/text-field.tsx";
import { Swatch } from "../../views/embedding/legend.tsx";
import { categoryColor } from "../../views/embedding/palette.ts";

interface BatchRow {
  name: string;
  code: number;
  cells: number;
  conditions: readonly string[];
}

function ConditionField({ name, conditions }: BatchRow) {
  const saved = conditions.length === 1 ? conditions[0] : "";
  const [draft, setDraft] = useState<{ text: string; over: string }>();
  const text = draft?.over === saved ? draft.text : saved;

  function commit() {
    if (text.trim() === saved) return;
    void changeProject({ title: "Setting the condition" }, () => engine.data.setCondition(name, text.trim()));
  }

  return (
    <form action={commit}>
      <TextField
        label={`Condition of ${name}`}
        hideLabel
        placeholder={conditions.length > 1 ? `Several: ${conditions.join(", ")}` : "Type a condition"}
        value={text}
        onChange={(typed) => setDraft({ text: typed, over: saved })}
        onBlur={commit}
      />
    </form>
  );
}

const COLUMNS: TableColumn<BatchRow>[] = [
  {
    title: "Batch",
    value: ({ name }) => name,
    render: ({ name, code }) => (
      <span className="row">
        <Swatch color={categoryColor(code)} />
        <LongName name={name} />
      </span>
    ),
  },
  { title: "Cells", value: ({ cells }) => cells, width: 72 },
  {
    title: "Condition",
    value: ({ conditions }) => conditions.join(),
    render: (row) => <ConditionField {...row} />,
    width: 150,
  },
];

/** It ends within a row, which shows that there are more. */
const HEIGHT = 338;

export function BatchTable() {
  const { batches, roles, columns, cellsId } = useProject();
  const conditionId = columns.find(({ name }) => name === roles.condition)?.id;
  const conditions = useQuery([cellsId, roles, conditionId], () => engine.data.conditions()).value;
  const rows = useMemo(
    () => batches.map((batch, code) => ({ ...batch, code, conditions: conditions?.[code] ?? [] })),
    [batches, conditions],
  );
  return (
    <Card title="Batches" caption="Type a condition for each batch if the files do not name one.">
      <DataTable label="Batches" columns={COLUMNS} rows={rows} rowHeight={36} maxHeight={HEIGHT} />
    </Card>
  );
}
