import { Download, Trash2 } from "lucide-react";
import type { DifferentialFile } from "#workbench/differential/files.ts";
import { engine } from "../../engine/client.ts";
import type { ContrastView, DesignView, KeptTest } from "../../features/differential/differential.engine.ts";
import { removeTest, useDifferential } from "../../features/differential/differential-state.ts";
import { saveFile } from "../../features/saving/save-file.ts";
import { useProject } from "../../project/project-store.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Menu } from "../../ui/menu.tsx";
import { ask } from "../../ui/question.tsx";
import { Select } from "../../ui/select.tsx";
import styles from "./differential.module.css";

const EXPORTS = [
  {
    id: "all",
    label: "Everything, as a zip",
    description: "The three tables, the design and what was skipped.",
  },
  { id: "genes.csv", label: "Genes, as CSV", description: "Every tested gene in every cell type." },
  { id: "abundance.csv", label: "Abundance, as CSV", description: "A row for each cell type." },
  { id: "proportions.csv", label: "Proportions, as CSV", description: "Each cell type in each sample." },
] as const;

function labelOf({ condition, baseline, groupBy, covariates }: KeptTest["design"]): string {
  const adjusted = covariates.length > 0 ? `, adjusted for ${covariates.join(", ")}` : "";
  return `${condition} against ${baseline}, ${groupBy === undefined ? "in all cells" : `by ${groupBy}`}${adjusted}`;
}

async function confirmRemoval(name: string): Promise<void> {
  const option = { id: "yes", label: "Remove it", description: "The same design gives it again." };
  if (await ask({ title: "Remove this test from the project?", options: [option] })) await removeTest(name);
}

interface ResultToolbarProps {
  tests: readonly KeptTest[];
  view?: DesignView;
  contrast?: ContrastView;
}

export function ResultToolbar({ tests, view, contrast }: ResultToolbarProps) {
  const project = useProject();
  const kept = view?.kept;
  const save = (name: string, file: DifferentialFile | "all") =>
    file === "all"
      ? saveFile(project, "differential.zip", (job) => engine.differential.zip(job, [name]))
      : saveFile(project, file, () => engine.differential.file(name, file));
  return (
    <>
      {tests.length > 0 && (
        <div className={styles.testChoice}>
          <Select
            label="Kept tests"
            hideLabel
            placeholder="Show a kept test"
            options={tests.toReversed().map(({ name, design, outOfDate }) => ({
              id: name,
              label: labelOf(design),
              detail: outOfDate.length > 0 ? "out of date" : design.sample,
            }))}
            value={kept?.name}
            onChange={(chosen) =>
              useDifferential.setState({ design: tests.find(({ name }) => name === chosen)?.design })
            }
          />
        </div>
      )}
      {view && view.contrasts.length > 1 && (
        <div className={styles.contrastChoice}>
          <Select
            label="Comparison"
            hideLabel
            options={view.contrasts.map(({ condition, skipped }) => ({
              id: condition,
              label: `${condition} against ${view.design.baseline}`,
              detail: skipped && "not tested",
            }))}
            value={contrast?.condition}
            onChange={(condition) => useDifferential.setState({ condition })}
          />
        </div>
      )}
      <span className="grow" />
      {kept && (
        <>
          <Menu
            trigger={<Button icon={Download}>Export result</Button>}
            options={EXPORTS}
            onAction={(file) => save(kept.name, file)}
          />
          <IconButton icon={Trash2} label="Remove this test" onPress={() => confirmRemoval(kept.name)} />
        </>
      )}
    </>
  );
}
