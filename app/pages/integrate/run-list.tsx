import { ListBox, ListBoxItem } from "react-aria-components";
import { openComparison } from "../../features/comparison/comparison.ts";
import { useIntegration, viewRun } from "../../features/integration/integration.ts";
import { useProject } from "../../project/project-store.ts";
import { UNCORRECTED } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { Badge, Spinner } from "../../ui/feedback.tsx";
import { formatCount, formatSeconds } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import styles from "./integrate.module.css";

export function RunList({ shown }: { shown?: string }) {
  const { runs, runsSetAside, batches } = useProject();
  const pending = useIntegration((state) => state.pending);
  const coming = pending && !runs.some(({ name }) => name === pending.name) ? pending : undefined;
  // Newest first, above the uncorrected runs that they are compared with.
  const listed = runs
    .toReversed()
    .sort((a, b) => Number(a.method === UNCORRECTED) - Number(b.method === UNCORRECTED));
  if (runs.length + runsSetAside.length === 0 && !coming) return null;

  const compare = batches.length > 1 && (
    <Button variant="quiet" size="small" onPress={openComparison}>
      Find the best method
    </Button>
  );
  return (
    <Section title="Runs" actions={compare}>
      <ListBox
        aria-label="Runs"
        className={styles.runs}
        selectionMode="single"
        disallowEmptySelection
        selectedKeys={shown === undefined ? [] : [shown]}
        onSelectionChange={([name]) =>
          name === coming?.name ? useIntegration.setState({ isWatching: true }) : viewRun(String(name))
        }
      >
        {coming && (
          <ListBoxItem id={coming.name} textValue={coming.name}>
            <LongName name={coming.name} />
            <Spinner />
          </ListBoxItem>
        )}
        {listed.map(({ name, seconds, supervised, isImported, outOfDate }) => (
          <ListBoxItem key={name} id={name} textValue={name}>
            <LongName name={name} />
            {supervised && <Badge tone="warning">supervised</Badge>}
            {outOfDate.length > 0 && <Badge tone="warning">out of date</Badge>}
            <span className="muted small numeric">{isImported ? "from file" : formatSeconds(seconds)}</span>
          </ListBoxItem>
        ))}
      </ListBox>
      {runsSetAside.length > 0 && (
        <p className="muted small">
          {formatCount(runsSetAside.length, "run")} made with a stricter cell filter will return with that
          filter.
        </p>
      )}
    </Section>
  );
}
