import { ArrowRight } from "lucide-react";
import type { Scoreboard } from "#workbench/score/scoreboard.ts";
import { useJob } from "../engine/jobs.ts";
import { useProject } from "../project/project-store.ts";
import { selectRun } from "../project/view-settings.ts";
import { goTo } from "../shell/navigation.ts";
import { Button } from "../ui/button.tsx";
import { Card } from "../ui/containers.tsx";
import { Callout, Notices } from "../ui/feedback.tsx";
import { COMPARISON_JOB, useComparison } from "./comparison.ts";

/** The recommendation with its reason, and the methods that could not take part. */
export function Verdict({ board: { recommendation } }: { board: Scoreboard }) {
  const { runs } = useProject();
  const isRunning = useJob(COMPARISON_JOB) !== undefined;
  const tasks = useComparison((state) => state.tasks);
  const failures = tasks
    .filter(({ status }) => status === "failed")
    .map(({ id, title, error }) => (
      <Callout key={id} tone="warning" title={`${title} could not run.`}>
        {error}
      </Callout>
    ));
  if (!recommendation) return failures;

  const { run, corrects, reason, warnings } = recommendation;
  function explore() {
    selectRun(run);
    goTo("explore");
  }
  const action = runs.some(({ name }) => name === run) && !isRunning && (
    <Button variant="primary" onPress={explore}>
      Explore it
      <ArrowRight aria-hidden />
    </Button>
  );
  return (
    <Card
      title={`${isRunning ? "Best so far" : "Recommended"}: ${corrects ? run : "no correction"}`}
      actions={action}
    >
      <p>{reason}</p>
      {!isRunning && <Notices notices={warnings} />}
      {failures}
    </Card>
  );
}
