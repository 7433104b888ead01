import { ChevronDown, Download } from "lucide-react";
import { engine } from "../engine/client.ts";
import { runJob, useJob } from "../engine/jobs.ts";
import { showInfo } from "../engine/messages.ts";
import { Button, IconButton } from "../ui/button.tsx";
import { download } from "../ui/download.ts";
import { Menu } from "../ui/menu.tsx";
import type { ProjectSummary } from "./summary.engine.ts";

const SAVE_JOB = "save";

/** The project's name as the start of a file name. */
export function fileStemOf({ name }: ProjectSummary): string {
  const stem = name
    .replace(/(\.cellweave)?(\.[a-z][a-z0-9]{1,3})?(\.gz)?$/i, "")
    .replace(/[^\p{L}\p{N}._-]+/gu, "_");
  return stem.slice(0, 80) || "project";
}

export async function saveH5ad(project: ProjectSummary, corrected = false): Promise<void> {
  const name = `${fileStemOf(project)}.cellweave.h5ad`;
  const outcome = await runJob({ title: `Saving ${name}`, tag: SAVE_JOB }, (job) =>
    engine.save.h5ad(job, { corrected }),
  );
  if (!outcome.ok) return;
  download(name, outcome.value);
  showInfo(`${name} is in your downloads. Scanpy and R open it, and so does Cellweave, with every run.`);
}

const WITH_CORRECTED = {
  id: "corrected",
  label: "Save with corrected expression",
  description: "Adds a dense matrix for each run that has one, which can be large.",
};

export function SaveButton({ project }: { project: ProjectSummary }) {
  const isSaving = useJob(SAVE_JOB) !== undefined;
  return (
    <>
      <Button icon={Download} isPending={isSaving} onPress={() => saveH5ad(project)}>
        Save h5ad
      </Button>
      {project.runs.some(({ hasCorrected }) => hasCorrected) && (
        <Menu
          trigger={<IconButton icon={ChevronDown} label="More ways to save" isDisabled={isSaving} />}
          options={[WITH_CORRECTED]}
          onAction={() => saveH5ad(project, true)}
        />
      )}
    </>
  );
}
