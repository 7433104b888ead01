import { useEffect, useMemo, useState } from "react";
import { quoteList } from "#compute/errors.ts";
import { engine } from "../../../engine/client.ts";
import { QueryView } from "../../../engine/query-view.tsx";
import { useJobQuery, useQuery } from "../../../engine/use-query.ts";
import { optionOfColumn, useNameChoices } from "../../../features/cells/use-name-choices.ts";
import { useProject } from "../../../project/project-store.ts";
import { Button } from "../../../ui/button.tsx";
import { Dialog } from "../../../ui/dialog.tsx";
import { Callout } from "../../../ui/feedback.tsx";
import { NumberField } from "../../../ui/number-field.tsx";
import { Segmented } from "../../../ui/segmented.tsx";
import { Select } from "../../../ui/select.tsx";
import { TextField } from "../../../ui/text-field.tsx";
import { FigureView } from "../../../views/figures/figure-view.tsx";
import type { ParameterValues } from "../../../views/parameters/parameter-form.tsx";
import { ClusterTable } from "./cluster-table.tsx";
import { labelSettingsOf, withLabelSettings } from "./label-settings.ts";
import { formatMarkers, geneFinder, parseMarkers } from "./marker-text.ts";
import styles from "./smnn.module.css";

const TYPING_PAUSE_MS = 300;
const MOST_LABELS = 200;
const SOURCES = [
  { id: "clusters", label: "Marker genes" },
  { id: "column", label: "Label column" },
] as const;

/** The text as it was when typing last paused. */
function usePausedText(text: string): string {
  const [paused, setPaused] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setPaused(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return paused;
}

function ColumnChoice({ column, onChange }: { column?: string; onChange(column: string): void }) {
  const { columns, cellsId } = useProject();
  const usable = columns.filter(({ canGroup, groups = 0 }) => canGroup && groups <= MOST_LABELS);
  const isColumn = usable.some(({ name }) => name === column);
  const counts = useQuery(isColumn ? [cellsId, column] : undefined, () =>
    engine.smnn.countLabels(column ?? ""),
  );
  return (
    <div className={styles.split}>
      <Select
        label="Column of cell types"
        help="Cells with no value, or with 0, are unlabelled. The run is marked as supervised."
        options={[
          ...usable.map(optionOfColumn),
          { id: "none", label: "No labels", detail: "pair any cells" },
        ]}
        value={column}
        onChange={onChange}
      />
      <div className={styles.result}>
        {isColumn && <QueryView query={counts}>{(figure) => <FigureView figure={figure} />}</QueryView>}
      </div>
    </div>
  );
}

interface LabelsDialogProps {
  values: ParameterValues;
  onChange(values: ParameterValues): void;
  onClose(): void;
}

export function LabelsDialog({ values, onChange, onClose }: LabelsDialogProps) {
  const { cellsId, roles } = useProject();
  const [saved] = useState(() => labelSettingsOf(values));
  const [source, setSource] = useState<"clusters" | "column">(
    saved.column === undefined ? "clusters" : "column",
  );
  const [column, setColumn] = useState(saved.column ?? roles.label);
  const [text, setText] = useState(() => formatMarkers(saved));
  const [corrections, setCorrections] = useState(saved.corrections);
  const [minPerc, setMinPerc] = useState(typeof values.minPerc === "number" ? values.minPerc : undefined);

  const genes = useNameChoices().gene;
  const findGene = useMemo(() => geneFinder(genes), [genes]);
  const pausedText = usePausedText(text);
  const { unknown, unread, ...markers } = parseMarkers(pausedText, findGene);
  const { minPerc: _, ...others } = values;
  const base = minPerc === undefined ? others : { ...others, minPerc };

  const asked = withLabelSettings(base, { ...markers, corrections: {} });
  const isReady = source === "clusters" && genes.length > 0;
  const preview = useJobQuery("Labelling clusters", isReady ? [cellsId, asked] : undefined, (job) =>
    engine.smnn.previewLabels(job, asked),
  );
  const isUnlabelled = (batch: string) =>
    preview.value?.clusters.every((cluster) => cluster.batch !== batch || cluster.found === null) &&
    Object.keys(corrections[batch] ?? {}).length === 0;
  const unlabelled = [...new Set(preview.value?.clusters.map(({ batch }) => batch))].filter(isUnlabelled);

  function apply() {
    const settings = {
      ...parseMarkers(text, findGene),
      corrections,
      column: source === "column" ? column : undefined,
    };
    onChange(withLabelSettings(base, settings));
    onClose();
  }

  const actions = (
    <>
      <Button onPress={onClose}>Cancel</Button>
      <Button
        variant="primary"
        isDisabled={source === "column" ? column === undefined : !isReady}
        onPress={apply}
      >
        Use these labels
      </Button>
    </>
  );
  return (
    <Dialog
      title="Cell types for SMNN"
      width={1240}
      actions={actions}
      onClose={onClose}
      isDismissable={false}
    >
      <div className="row">
        <Segmented
          label="Source of the labels"
          options={SOURCES}
          value={source}
          onChange={(id) => setSource(id)}
        />
        <p className="muted">
          SMNN pairs only cells of the same type.
          {source === "clusters" &&
            " Check each cluster's label, above all where markers of several types contest it."}
        </p>
      </div>
      {source === "column" ? (
        <ColumnChoice column={column} onChange={setColumn} />
      ) : (
        <div className={styles.split}>
          <div className={`stack ${styles.inputs}`}>
            <TextField
              label="Markers of each type"
              help="One type to a line, or rows pasted from a spreadsheet. With no markers, clusters that look alike share a label."
              placeholder={"For example:\nT cell: CD3D, CD3E\nB cell: MS4A1\nMonocyte: CD14, LYZ"}
              rows={7}
              value={text}
              onChange={setText}
            />
            <NumberField
              label="Least share expressing"
              help="A marker names a cluster when this share of its cells express it. Shallow data often needs 0.3."
              inline
              min={0}
              max={1}
              placeholder="0.6"
              value={minPerc}
              onChange={setMinPerc}
            />
            {isReady && unknown.length > 0 && (
              <Callout tone="warning">Not in the data: {quoteList(unknown)}.</Callout>
            )}
            {unread.length > 0 && (
              <Callout tone="warning">
                Write a type, a colon and its genes in place of {quoteList(unread, 3)}.
              </Callout>
            )}
            {markers.markers.length > 0 && unlabelled.length > 0 && (
              <Callout tone="warning">
                No cluster of {quoteList(unlabelled)} has a label. Lower the share, add markers or choose
                labels yourself.
              </Callout>
            )}
          </div>
          <div className={styles.result} aria-busy={preview.isLoading || text !== pausedText}>
            <QueryView query={preview} loading="Clustering each batch…">
              {(value) => (
                <ClusterTable preview={value} corrections={corrections} onChange={setCorrections} />
              )}
            </QueryView>
          </div>
        </div>
      )}
    </Dialog>
  );
}
