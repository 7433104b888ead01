import { cancelJob, type JobState } from "../../engine/jobs.ts";
import { Button } from "../../ui/button.tsx";
import { ProgressBar } from "../../ui/feedback.tsx";

/** A running job, where its result will appear. */
export function JobProgress({ job }: { job: JobState }) {
  return (
    <div className="row" aria-busy>
      <ProgressBar label={job.title} fraction={job.progress?.fraction} />
      <Button size="small" isDisabled={job.isCancelled} onPress={() => cancelJob(job.id)}>
        Stop
      </Button>
      <span className="muted truncate">{job.progress?.stage ?? job.title}</span>
    </div>
  );
}
