import { cancelAllJobs, cancelJob, stopJobEarly, useJobs } from "../engine/jobs.ts";
import { InstallationStatus } from "../offline/installation-status.tsx";
import { KeepingStatus } from "../storage/keeping-status.tsx";
import { Button } from "../ui/button.tsx";
import { ProgressBar } from "../ui/feedback.tsx";
import { BackendChooser } from "./backend-chooser.tsx";
import styles from "./shell.module.css";

export function StatusBar() {
  const [job, ...waiting] = useJobs(({ jobs }) => jobs);
  return (
    <footer className={styles.statusBar}>
      <span role="status" className={job ? styles.jobTitle : "muted"}>
        {job ? job.title : "Ready"}
      </span>
      {job && (
        <>
          <ProgressBar label={job.title} fraction={job.progress?.fraction} />
          <Button variant="quiet" size="small" isDisabled={job.isCancelled} onPress={() => cancelJob(job.id)}>
            Cancel
          </Button>
          {job.progress?.canStopEarly && !job.isCancelled && (
            <Button
              variant="quiet"
              size="small"
              isDisabled={job.isStoppingEarly}
              onPress={() => stopJobEarly(job.id)}
            >
              {job.isStoppingEarly ? "Finishing this epoch…" : "Stop early and keep the result"}
            </Button>
          )}
          <span className="muted truncate">{job.isCancelled ? "Stopping…" : job.progress?.stage}</span>
        </>
      )}
      <span className="grow" />
      {waiting.length > 0 && (
        <Button variant="quiet" size="small" onPress={cancelAllJobs}>
          {waiting.length} waiting · Cancel all
        </Button>
      )}
      <KeepingStatus />
      <InstallationStatus />
      <BackendChooser />
    </footer>
  );
}
