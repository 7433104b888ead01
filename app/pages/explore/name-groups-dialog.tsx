import { useState } from "react";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useJobQuery, useQuery } from "../../engine/use-query.ts";
import { testOf } from "../../features/exploration/explore-state.ts";
import { showColumn } from "../../features/exploration/selection.ts";
import { changeProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { formatCount } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import { TextField } from "../../ui/text-field.tsx";
import styles from "./explore.module.css";

const MAX_ROWS = 200;

export function NameGroupsDialog({
  column,
  from,
  onClose,
}: {
  column: string;
  from: string;
  onClose(): void;
}) {
  const groups = useQuery([column, from], () => engine.annotate.groupLabels(column, from));
  const hints = useJobQuery("Finding markers", from, (job) => engine.markers.hints(job, testOf(from)));
  /** Only the groups that were typed in are changed. */
  const [names, setNames] = useState<ReadonlyMap<string, string>>(new Map());

  async function apply() {
    onClose();
    const outcome = await changeProject({ title: "Naming groups" }, () =>
      engine.annotate.setGroupLabels(column, from, names),
    );
    if (outcome.ok) showColumn(column);
  }

  const actions = (
    <>
      <Button onPress={onClose}>Cancel</Button>
      <Button variant="primary" isDisabled={names.size === 0} onPress={apply}>
        Apply names
      </Button>
    </>
  );
  return (
    <Dialog
      title={`Name the groups of ${from}`}
      width={720}
      isDismissable={false}
      onClose={onClose}
      actions={actions}
    >
      <p className="muted">
        The names go into the column “{column}”. Give several groups one name to merge them.
      </p>
      <QueryView query={groups}>
        {(rows) => (
          <div className={styles.names}>
            {["Group", "Size", "Top markers", "Name"].map((title) => (
              <strong key={title} className="small">
                {title}
              </strong>
            ))}
            {rows.slice(0, MAX_ROWS).map(({ group, cells, label }) => (
              <div key={group}>
                <LongName name={group} />
                <span className="muted small numeric">{formatCount(cells, "cell")}</span>
                <span className="small truncate" title={hints.value?.get(group)}>
                  {hints.isLoading ? "…" : hints.value?.get(group) || "–"}
                </span>
                <TextField
                  label={`Name of ${group}`}
                  hideLabel
                  value={names.get(group) ?? label}
                  onChange={(name) => setNames(new Map(names).set(group, name))}
                />
              </div>
            ))}
            {rows.length > MAX_ROWS && <p className="muted small">And {rows.length - MAX_ROWS} more.</p>}
          </div>
        )}
      </QueryView>
    </Dialog>
  );
}
