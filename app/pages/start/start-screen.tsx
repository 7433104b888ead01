import { ArrowRight, FilePlus, FolderOpen, ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import { Button as AriaButton } from "react-aria-components";
import { cancelJob, useJob } from "../../engine/jobs.ts";
import { useQuery } from "../../engine/use-query.ts";
import { listDemos, openDemo } from "../../features/opening/demos.ts";
import { forgetFailedDrop, OPEN_JOB, takeFiles, useOpening } from "../../features/opening/opening.ts";
import { RecentProjects } from "../../features/opening/recent-projects.tsx";
import { FileButton } from "../../files/file-button.tsx";
import { Button } from "../../ui/button.tsx";
import { Callout, FaultCallout, ProgressBar } from "../../ui/feedback.tsx";
import { formatCount } from "../../ui/format.ts";
import styles from "./start.module.css";
import { WeavePicture } from "./weave-picture.tsx";

function DropZone() {
  const job = useJob(OPEN_JOB);
  return (
    <section className={styles.dropZone} aria-label="Open your data" aria-busy={job !== undefined}>
      <WeavePicture />
      {job ? (
        <>
          <h2 className="truncate">{job.title}</h2>
          <p className="muted truncate">{job.progress?.stage ?? "Starting…"}</p>
          <ProgressBar label={job.title} fraction={job.progress?.fraction} />
          <Button onPress={() => cancelJob(job.id)}>Cancel</Button>
        </>
      ) : (
        <>
          <h2>Drop your single-cell data here</h2>
          <p>Cellweave joins your batches, finds the method that does it best, and shows the cells.</p>
          <p className="muted">
            AnnData, Seurat, SingleCellExperiment, 10x, loom or tables, zipped or not. Bring one file with a
            batch column, or a file or folder per sample.
          </p>
          <div className="row">
            <FileButton variant="primary" size="large" icon={FilePlus} onFiles={takeFiles}>
              Choose files
            </FileButton>
            <FileButton size="large" icon={FolderOpen} picks="folder" onFiles={takeFiles}>
              Choose a folder
            </FileButton>
          </div>
          <p className="row muted small">
            <ShieldCheck aria-hidden /> Everything runs on this computer. Nothing is uploaded.
          </p>
        </>
      )}
    </section>
  );
}

function Demos() {
  const demos = useQuery("demos", listDemos).value;
  const isOpening = useJob(OPEN_JOB) !== undefined;
  return (
    <section className={styles.demos} aria-label="Demos">
      {demos && <h2>Or try a demo</h2>}
      {demos?.map((demo) => (
        <div key={demo.id}>
          <AriaButton isDisabled={isOpening} onPress={() => openDemo(demo)}>
            <span className="row">
              <strong className="grow">{demo.title}</strong>
              <ArrowRight aria-hidden />
            </span>
            <span className="grow muted">{demo.description}</span>
            <span>
              {formatCount(demo.cells, "cell")} · {formatCount(demo.batches, "batch", "batches")}
            </span>
          </AriaButton>
          <small>{demo.credit}</small>
        </div>
      ))}
    </section>
  );
}

export function StartScreen({ children }: { children: ReactNode }) {
  const { fault, incomplete } = useOpening();
  return (
    <div className={styles.start}>
      {fault && incomplete.length === 0 && <FaultCallout fault={fault} onDismiss={forgetFailedDrop} />}
      {fault && incomplete.length > 0 && (
        <Callout tone="warning" title={fault.message} onDismiss={forgetFailedDrop}>
          Drop the rest to go with {incomplete.length === 1 ? "it" : `these ${incomplete.length} files`}, or
          dismiss this to start again.
        </Callout>
      )}
      <DropZone />
      <RecentProjects />
      <Demos />
      {children}
    </div>
  );
}
