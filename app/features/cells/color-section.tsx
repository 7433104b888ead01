import { useProject } from "../../project/project-store.ts";
import type { ProjectSummary, RunSummary } from "../../project/summary.engine.ts";
import { type ColorBy, setColorBy, useViewSettings } from "../../project/view-settings.ts";
import { Section } from "../../ui/containers.tsx";
import { FaultCallout, Spinner } from "../../ui/feedback.tsx";
import { formatCount } from "../../ui/format.ts";
import { SearchSelect } from "../../ui/search-select.tsx";
import { Select } from "../../ui/select.tsx";
import { Switch } from "../../ui/switch.tsx";
import { Legend } from "../../views/embedding/legend.tsx";
import { ColorEditor } from "./color-editor.tsx";
import { runValueTitle } from "./run-values.ts";
import type { CellColors } from "./use-coloring.ts";
import { optionOfColumn, useNameChoices } from "./use-name-choices.ts";

const idOf = (colorBy: ColorBy) => `${colorBy.kind}/${"name" in colorBy ? colorBy.name : ""}`;

/** The columns with a role come first, then what the run adds, then the other columns. */
function choicesOf({ columns }: ProjectSummary, run?: RunSummary) {
  const ofColumns = columns
    .filter(({ name }) => name !== run?.clusterColumn)
    .map((column) => {
      const played = column.roles;
      const { label, detail } = optionOfColumn(column);
      const colorBy: ColorBy = { kind: "column", name: column.name };
      return { colorBy, label, detail: played.join(", ") || detail, hasRole: played.length > 0 };
    });
  const ofRun: { colorBy: ColorBy; label: string; detail?: string }[] = (run?.cellValues ?? []).map(
    (name) => ({
      colorBy: { kind: "run-value", name },
      label: runValueTitle(name),
      detail: "this run",
    }),
  );
  if (run?.clusterColumn)
    ofRun.unshift({ colorBy: { kind: "clusters" }, label: "Clusters", detail: "this run" });
  return [
    ...ofColumns.filter(({ hasRole }) => hasRole),
    ...ofRun,
    ...ofColumns.filter(({ hasRole }) => !hasRole),
  ];
}

interface ColorSectionProps {
  colors: CellColors;
  run?: RunSummary;
  /** Hears which groups the user picks in the legend. */
  onIsolate?(levels: ReadonlySet<string>): void;
}

/** The inspector's block that chooses the colours of the view settings, with their legend. */
export function ColorSection({ colors, run, onIsolate }: ColorSectionProps) {
  const { colorBy, value: coloring, fault, isLoading } = colors;
  const isolated = useViewSettings((settings) => settings.isolated);
  const genes = useNameChoices().gene;
  const project = useProject();
  const choices = choicesOf(project, run);
  if (!choices.some((choice) => idOf(choice.colorBy) === idOf(colorBy))) {
    choices.unshift({
      colorBy,
      label: "name" in colorBy ? colorBy.name : (coloring?.name ?? "…"),
      detail: colorBy.kind,
    });
  }
  const options = choices.map((choice) => ({ ...choice, id: idOf(choice.colorBy) }));

  return (
    <Section
      title="Colour"
      actions={isLoading ? <Spinner /> : coloring?.type === "category" && <ColorEditor coloring={coloring} />}
    >
      <Select
        label="Colour by"
        hideLabel
        options={options}
        value={idOf(colorBy)}
        onChange={(id) => setColorBy(options.find((option) => option.id === id)?.colorBy ?? colorBy)}
      />
      <SearchSelect
        label="Colour by a gene"
        hideLabel
        placeholder="Find a gene"
        options={genes}
        onPick={(name) =>
          setColorBy({ kind: "gene", name, corrected: colorBy.kind === "gene" && colorBy.corrected })
        }
      />
      {colorBy.kind === "gene" && run?.hasCorrected && (
        <Switch
          label="Corrected expression"
          value={colorBy.corrected ?? false}
          onChange={(corrected) => setColorBy({ ...colorBy, corrected })}
        />
      )}
      {fault && <FaultCallout fault={fault} />}
      {coloring?.type === "number" && coloring.cellsRead !== undefined && (
        <p className="muted small">
          Reading the file: the first {formatCount(coloring.cellsRead, "cell")} are shown.
        </p>
      )}
      {coloring && (
        <Legend
          coloring={coloring}
          isolated={isolated}
          onIsolate={(levels) => {
            useViewSettings.setState({ isolated: levels });
            onIsolate?.(levels);
          }}
        />
      )}
      {coloring && colorBy.kind === "gene" && !colorBy.corrected && (
        <p className="muted small">
          {project.valueKind === "scaled" ? "Scaled" : "Log-normalised"} expression, before correction.
        </p>
      )}
    </Section>
  );
}
