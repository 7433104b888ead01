import { useState } from "react";
import type { InputErrorData } from "#compute/errors.ts";
import { engine } from "../../engine/client.ts";
import { useJob } from "../../engine/jobs.ts";
import { showInfo } from "../../engine/messages.ts";
import { changeExplore } from "../../features/exploration/explore-state.ts";
import { showColumn } from "../../features/exploration/selection.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Checkbox } from "../../ui/checkbox.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { FaultCallout } from "../../ui/feedback.tsx";
import { formatCount } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import { NumberField } from "../../ui/number-field.tsx";
import { type Option, Select } from "../../ui/select.tsx";
import styles from "./explore.module.css";

const TRANSFER_JOB = "transfer";

interface TransferDialogProps {
  run: string;
  columns: readonly Option[];
  initial?: string;
  onClose(): void;
}

export function TransferDialog({ run, columns, initial, onClose }: TransferDialogProps) {
  const allBatches = useProject().batches.map(({ name }) => name);
  const [labels, setLabels] = useState(initial);
  const [fromBatches, setFromBatches] = useState(allBatches);
  const trustsAll = fromBatches.length === allBatches.length;
  const [neighbors, setNeighbors] = useState<number | undefined>(15);
  const [minConfidence, setMinConfidence] = useState<number | undefined>(0.5);
  const [fault, setFault] = useState<InputErrorData>();
  const isPending = useJob(TRANSFER_JOB) !== undefined;

  async function start() {
    if (labels === undefined) return;
    const outcome = await changeProject(
      { title: "Transferring labels", tag: TRANSFER_JOB, onFault: setFault },
      (job) => engine.annotate.transfer(job, { run, labels, fromBatches, neighbors, minConfidence }),
    );
    if (!outcome.ok) return;
    const { labels: made, confidence, labelled, uncertain } = outcome.value;
    onClose();
    changeExplore({ labelColumn: made });
    showColumn(made);
    const doubts = uncertain > 0 ? `, and left ${formatCount(uncertain, "uncertain one")} without` : "";
    showInfo(
      `Gave ${formatCount(labelled, "cell")} a label in “${made}”${doubts}. Colour by “${confidence}” to see how sure each is.`,
    );
  }

  const actions = (
    <Button
      variant="primary"
      isDisabled={labels === undefined || fromBatches.length === 0}
      isPending={isPending}
      onPress={start}
    >
      Transfer
    </Button>
  );
  return (
    <Dialog title="Transfer labels" width={560} onClose={onClose} actions={actions}>
      <p className="muted">
        Each cell without a trusted label takes the most common one among its nearest labelled cells in {run}.
        A cell type that has no label yet gets the name of the nearest one.
      </p>
      <Select label="Known labels" options={columns} value={labels} onChange={setLabels} />
      <fieldset className={styles.trusted}>
        <legend className="row">
          <span className="grow">Trust the labels of these batches</span>
          <Button variant="quiet" size="small" onPress={() => setFromBatches(trustsAll ? [] : allBatches)}>
            {trustsAll ? "Untick all" : "Tick all"}
          </Button>
        </legend>
        <div className={styles.batches}>
          {allBatches.map((name) => (
            <Checkbox
              key={name}
              value={fromBatches.includes(name)}
              onChange={(isOn) =>
                setFromBatches(isOn ? [...fromBatches, name] : fromBatches.filter((other) => other !== name))
              }
            >
              <LongName name={name} />
            </Checkbox>
          ))}
        </div>
      </fieldset>
      <NumberField
        label="Neighbours that vote"
        inline
        integer
        min={1}
        max={200}
        value={neighbors}
        onChange={setNeighbors}
      />
      <NumberField
        label="Least confidence"
        help="The winning label's share of the vote. Cells below it stay without a label."
        inline
        min={0}
        max={1}
        value={minConfidence}
        onChange={setMinConfidence}
      />
      {fault && <FaultCallout fault={fault} />}
    </Dialog>
  );
}
