import { Pencil, Trash2 } from "lucide-react";
import { useState } from "react";
import { Button as AriaButton } from "react-aria-components";
import { useJob } from "../../engine/jobs.ts";
import { showFault } from "../../engine/messages.ts";
import { useQuery } from "../../engine/use-query.ts";
import { unlessOpen } from "../../storage/claims.ts";
import {
  deleteProject,
  isNewer,
  listProjects,
  renameProject,
  type StoredProject,
  storageFault,
} from "../../storage/database.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { FaultCallout } from "../../ui/feedback.tsx";
import { formatCount } from "../../ui/format.ts";
import { ask } from "../../ui/question.tsx";
import { TextField } from "../../ui/text-field.tsx";
import styles from "./opening.module.css";
import { OPEN_JOB } from "./opening.ts";
import { resumeProject } from "./resuming.ts";

const SHOWN_AT_FIRST = 3;
const dateFormat = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

async function change({ id, name }: StoredProject, work: () => Promise<void>): Promise<void> {
  try {
    if (await unlessOpen(id, work)) return;
    showFault({ code: "open", message: `${name} is open in another tab.`, hint: "Close it there first." });
  } catch (error) {
    showFault(storageFault(error));
  }
}

async function confirmAndDelete(project: StoredProject): Promise<void> {
  const description = "Its runs and annotations leave this browser for good. Your own files are not touched.";
  const answer = await ask({
    title: `Delete ${project.name}?`,
    options: [{ id: "delete", label: "Delete the project", description }],
  });
  if (answer) await change(project, () => deleteProject(project.id));
}

function RenameDialog({ project, onClose }: { project: StoredProject; onClose(): void }) {
  const [text, setText] = useState(project.name);
  const name = text.trim();
  return (
    <Dialog title="Rename the project" onClose={onClose} isDismissable={false} width={400}>
      <form
        className={styles.rename}
        onSubmit={(event) => {
          event.preventDefault();
          void change(project, () => renameProject(project.id, name)).then(onClose);
        }}
      >
        <TextField label="Name" value={text} onChange={setText} />
        <Button variant="primary" type="submit" isDisabled={name === ""}>
          Rename
        </Button>
      </form>
    </Dialog>
  );
}

function describe(project: StoredProject): string {
  if (isNewer(project)) return "From a newer Cellweave";
  const { cells, runs, savedAt } = project;
  return `${formatCount(cells, "cell")} · ${formatCount(runs, "run")} · ${dateFormat.format(savedAt)}`;
}

export function RecentProjects() {
  const { value: projects = [], fault, retry } = useQuery("projects", listProjects);
  const [renamed, setRenamed] = useState<StoredProject>();
  const [showsAll, setShowsAll] = useState(false);
  const isOpening = useJob(OPEN_JOB) !== undefined;
  if (fault) return <FaultCallout fault={fault} />;
  if (projects.length === 0) return null;

  return (
    <section className={styles.recent} aria-label="Recent projects">
      <header className="row">
        <h2 className="grow">Recent projects</h2>
        {projects.length > SHOWN_AT_FIRST && (
          <Button variant="quiet" size="small" onPress={() => setShowsAll(!showsAll)}>
            {showsAll ? "Show fewer" : `Show all ${projects.length}`}
          </Button>
        )}
      </header>
      <ul>
        {projects.slice(0, showsAll ? undefined : SHOWN_AT_FIRST).map((project) => (
          <li key={project.id} className="row">
            <AriaButton
              className={styles.open}
              isDisabled={isOpening}
              onPress={() => resumeProject(project.id)}
            >
              <strong className="grow truncate">{project.name}</strong>
              <span className="muted">{describe(project)}</span>
            </AriaButton>
            <IconButton
              icon={Pencil}
              label={`Rename ${project.name}`}
              isDisabled={isNewer(project)}
              onPress={() => setRenamed(project)}
            />
            <IconButton
              icon={Trash2}
              label={`Delete ${project.name}`}
              onPress={() => confirmAndDelete(project).then(retry)}
            />
          </li>
        ))}
      </ul>
      {renamed && (
        <RenameDialog
          project={renamed}
          onClose={() => {
            setRenamed(undefined);
            retry();
          }}
        />
      )}
    </section>
  );
}
