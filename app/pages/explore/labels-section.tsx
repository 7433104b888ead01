import { Plus, Redo2, Undo2 } from "lucide-react";
import { type FormEvent, useEffect, useState } from "react";
import { engine } from "../../engine/client.ts";
import {
  changeExplore,
  type ExploreColumns,
  type Overview,
} from "../../features/exploration/explore-state.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { Flyout } from "../../ui/menu.tsx";
import { Select } from "../../ui/select.tsx";
import { Switch } from "../../ui/switch.tsx";
import { TextField } from "../../ui/text-field.tsx";
import styles from "./explore.module.css";
import { NameGroupsDialog } from "./name-groups-dialog.tsx";
import { TransferDialog } from "./transfer-dialog.tsx";

const undo = () => changeProject({ title: "Undoing" }, () => engine.annotate.undo());
const redo = () => changeProject({ title: "Redoing" }, () => engine.annotate.redo());

/** Text fields and dialogs keep the keys to themselves. */
function onShortcut(event: KeyboardEvent): void {
  const key = event.key.toLowerCase();
  const isTaken =
    event.target instanceof Element && event.target.closest("input[type=text], textarea, [role=dialog]");
  if (!(event.ctrlKey || event.metaKey) || isTaken || (key !== "z" && key !== "y")) return;
  event.preventDefault();
  void (key === "y" || event.shiftKey ? redo() : undo());
}

function NewColumnForm({ close }: { close(): void }) {
  const [name, setName] = useState("");
  function submit(event: FormEvent) {
    event.preventDefault();
    changeExplore({ labelColumn: name.trim() });
    close();
  }
  return (
    <form className="stack" onSubmit={submit}>
      <TextField label="Name of the new column" value={name} onChange={setName} />
      <Button type="submit" variant="primary" isDisabled={name.trim() === ""}>
        Put names there
      </Button>
    </form>
  );
}

export function LabelsSection({
  overview,
  columns,
  run,
}: {
  overview: Overview;
  columns: ExploreColumns;
  run: RunSummary;
}) {
  const { roles, runs } = useProject();
  const { labelColumn, groups, groupOptions } = columns;
  const [dialog, setDialog] = useState<"name" | "transfer">();
  const close = () => setDialog(undefined);
  useEffect(() => {
    addEventListener("keydown", onShortcut);
    return () => removeEventListener("keydown", onShortcut);
  }, []);

  const fixed = [roles.batch, roles.condition, ...runs.map(({ clusterColumn }) => clusterColumn)];
  const editable = groupOptions.filter(({ id }) => !fixed.includes(id));
  const exists = groupOptions.some(({ id }) => id === labelColumn);
  const options = exists ? editable : [{ id: labelColumn, label: labelColumn, detail: "new" }, ...editable];
  const setRole = (isLabel: boolean) =>
    changeProject({ title: "Choosing the cell types" }, () =>
      engine.data.setRoles({ label: isLabel ? labelColumn : undefined }),
    );
  const actions = (
    <>
      <IconButton
        icon={Undo2}
        size="small"
        label={`Undo ${overview.undo ?? ""}`.trim()}
        isDisabled={!overview.undo}
        onPress={undo}
      />
      <IconButton
        icon={Redo2}
        size="small"
        label={`Redo ${overview.redo ?? ""}`.trim()}
        isDisabled={!overview.redo}
        onPress={redo}
      />
    </>
  );
  return (
    <Section title="Labels" actions={actions}>
      <p className="muted small">Name the groups after their cell types. The names go into this column.</p>
      <div className={styles.filters}>
        <Select
          label="Label column"
          hideLabel
          options={options}
          value={labelColumn}
          onChange={(name) => changeExplore({ labelColumn: name })}
        />
        <Flyout label="New label column" trigger={<IconButton icon={Plus} label="New label column" />}>
          {(closeForm) => <NewColumnForm close={closeForm} />}
        </Flyout>
      </div>
      <div className={styles.pair}>
        <Button isDisabled={groups === undefined} onPress={() => setDialog("name")}>
          Name groups…
        </Button>
        <Button onPress={() => setDialog("transfer")}>Transfer…</Button>
      </div>
      {exists && (
        <Switch
          label="Use as the cell types"
          help="For the scores, and for methods that take labels."
          value={roles.label === labelColumn}
          onChange={setRole}
        />
      )}
      {dialog === "name" && groups !== undefined && (
        <NameGroupsDialog column={labelColumn} from={groups} onClose={close} />
      )}
      {dialog === "transfer" && (
        <TransferDialog
          run={run.name}
          columns={groupOptions}
          initial={exists ? labelColumn : roles.label}
          onClose={close}
        />
      )}
    </Section>
  );
}
