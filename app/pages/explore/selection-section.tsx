import { X } from "lucide-react";
import { type FormEvent, useState } from "react";
import { engine } from "../../engine/client.ts";
import type { CellColors } from "../../features/cells/use-coloring.ts";
import { startTest, testOf } from "../../features/exploration/explore-state.ts";
import {
  type Selection,
  selectCells,
  showColumn,
  useSelection,
} from "../../features/exploration/selection.ts";
import { removeCells } from "../../features/quality/quality.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { useViewSettings } from "../../project/view-settings.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { formatCount, formatNumber } from "../../ui/format.ts";
import { Flyout } from "../../ui/menu.tsx";
import { NumberField } from "../../ui/number-field.tsx";
import { TextField } from "../../ui/text-field.tsx";
import type { NumberColoring } from "../../views/embedding/coloring.ts";
import styles from "./explore.module.css";
import { SubsetForm } from "./subset-form.tsx";

function RangeForm({
  coloring: { name, values, domain },
  close,
}: {
  coloring: NumberColoring;
  close(): void;
}) {
  const [low, setLow] = useState<number | undefined>(Number(((domain[0] + domain[1]) / 2).toPrecision(2)));
  const [high, setHigh] = useState<number>();
  function select() {
    selectCells(
      Uint8Array.from(values, (value) => Number(value >= (low ?? -Infinity) && value <= (high ?? Infinity))),
    );
    close();
  }
  return (
    <>
      <strong className="truncate">{name}</strong>
      <NumberField label="At least" inline placeholder="any" value={low} onChange={setLow} />
      <NumberField label="At most" inline placeholder="any" value={high} onChange={setHigh} />
      <Button variant="primary" onPress={select}>
        Select these cells
      </Button>
    </>
  );
}

async function testSelection(selection: Selection, other?: Selection): Promise<void> {
  const outcome = await changeProject({ title: "Keeping the selection" }, (job) =>
    engine.annotate.keepSelections(job, selection.cells, other?.cells),
  );
  if (!outcome.ok) return;
  if (other) useSelection.setState({ kept: undefined });
  startTest(testOf(outcome.value), "selection");
}

/** Groups that were picked in the legend give the removal its name. */
async function removeSelection(
  { cells }: Selection,
  { value: coloring, highlight }: CellColors,
): Promise<void> {
  const groups = highlight ? [...useViewSettings.getState().isolated] : [];
  await removeCells(cells, groups.length > 0 ? `${groups.join(", ")} of ${coloring?.name}` : "Selection");
}

function NameForm({ selection, column }: { selection: Selection; column: string }) {
  const [name, setName] = useState("");
  async function submit(event: FormEvent) {
    event.preventDefault();
    const outcome = await changeProject({ title: "Naming cells" }, () =>
      engine.annotate.nameSelection(column, selection.cells, name),
    );
    if (outcome.ok) showColumn(column);
  }
  return (
    <form className={styles.filters} onSubmit={submit}>
      <TextField
        label="Name for the selected cells"
        hideLabel
        placeholder="Cell type"
        value={name}
        onChange={setName}
      />
      <Button type="submit" isDisabled={name.trim() === ""}>
        Name
      </Button>
    </form>
  );
}

export function SelectionSection({
  colors,
  run,
  labelColumn,
}: {
  colors: CellColors;
  run: RunSummary;
  labelColumn: string;
}) {
  const { cells } = useProject();
  const { current, kept } = useSelection();
  const coloring = colors.value;
  function keep() {
    useSelection.setState({ kept: current });
    selectCells(undefined);
  }
  return (
    <Section
      title="Selection"
      actions={
        current && (
          <Button variant="quiet" size="small" onPress={() => selectCells(undefined)}>
            Clear
          </Button>
        )
      }
    >
      <p className={current ? undefined : "muted small"} aria-live="polite">
        {current ? (
          <>
            <strong>{formatCount(current.cells.length, "cell")}</strong>{" "}
            <span className="muted">{formatNumber((100 * current.cells.length) / cells)}%</span>
          </>
        ) : (
          "Draw around cells with the lasso (Shift adds, Alt removes), or click groups in the legend."
        )}
      </p>
      {kept && (
        <div className="row small">
          <span className="grow muted">
            {formatCount(kept.cells.length, "cell")} kept{current ? "" : ". Now select the others."}
          </span>
          <IconButton
            icon={X}
            size="small"
            label="Forget the kept cells"
            onPress={() => useSelection.setState({ kept: undefined })}
          />
        </div>
      )}
      <div className={styles.actions}>
        {current && (
          <>
            <NameForm selection={current} column={labelColumn} />
            <Button onPress={() => testSelection(current)}>Test against the rest</Button>
            {kept ? (
              <Button onPress={() => testSelection(current, kept)}>Test against the kept cells</Button>
            ) : (
              <Button onPress={keep}>Keep to test against</Button>
            )}
            <Flyout label="Analyse a subset" trigger={<Button>Analyse on their own…</Button>}>
              {(close) => <SubsetForm run={run} cells={current.cells} close={close} />}
            </Flyout>
            <Button onPress={() => removeSelection(current, colors)}>Remove these cells</Button>
          </>
        )}
        {coloring?.type === "number" && !colors.isLoading && (
          <Flyout label="Select by value" trigger={<Button>Select by value…</Button>}>
            {(close) => <RangeForm coloring={coloring} close={close} />}
          </Flyout>
        )}
      </div>
    </Section>
  );
}
