import { ChevronDown, Download } from "lucide-react";
import { useJob } from "../../engine/jobs.ts";
import type { ProjectSummary } from "../../project/summary.engine.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Menu } from "../../ui/menu.tsx";
import { PROJECT_ENDING, saveH5ad } from "./save-file.ts";

const WITH_CORRECTED = {
  id: "corrected",
  label: "Save with corrected expression",
  description: "Adds a dense matrix for each run that has one, which can be large.",
};

export function SaveButton({ project }: { project: ProjectSummary }) {
  const isSaving = useJob(PROJECT_ENDING) !== undefined;
  return (
    <>
      <Button icon={Download} isPending={isSaving} onPress={() => saveH5ad(project)}>
        Save h5ad
      </Button>
      {project.runs.some(({ hasCorrected }) => hasCorrected) && (
        <Menu
          trigger={<IconButton icon={ChevronDown} label="More ways to save" isDisabled={isSaving} />}
          options={[WITH_CORRECTED]}
          onAction={() => saveH5ad(project, { corrected: true })}
        />
      )}
    </>
  );
}
