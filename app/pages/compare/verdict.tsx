import { ArrowRight, Play } from "lucide-react";
import type { Scoreboard } from "#workbench/score/scoreboard.ts";
import { useJob } from "../../engine/jobs.ts";
import {
  COMPARISON_JOB,
  exploreRun,
  startComparison,
  useComparison,
} from "../../features/comparison/comparison.ts";
import { useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { noticeWithSettings } from "../../ui/read-choices.ts";

/** The recommendation with its reason, and the methods that could not take part. */
export function Verdict({ board: { recommendation, rows } }: { board: Scoreboard }) {
  const { runs } = useProject();
  const isRunning = useJob(COMPARISON_JOB) !== undefined;
  const tasks = useComparison((state) => state.tasks);
  const failures = tasks
    .filter(({ status }) => status === "failed")
    .map(({ id, title, error }) => (
      <Callout key={id} tone="warning" title={`${title} could not run.`}>
        {error && noticeWithSettings(error)}
      </Callout>
    ));
  if (!recommendation) {
    return (
      <>
        {!isRunning && (
          <Callout title="Nothing is recommended yet.">
            That takes the uncorrected data and at least one method. Tick methods at the left, and compare
            them.
          </Callout>
        )}
        {failures}
      </>
    );
  }

  const { run, corrects, reason, close, warnings } = recommendation;
  // A comparison on a sketch may have been stopped before its best method had run on all cells.
  const methods = rows.filter(({ name }) => name === run).map(({ method }) => method);
  const action = runs.some(({ name, outOfDate }) => name === run && outOfDate.length === 0) ? (
    <Button variant="primary" onPress={() => exploreRun(run)}>
      Explore it
      <ArrowRight aria-hidden />
    </Button>
  ) : (
    <Button variant="primary" icon={Play} onPress={() => startComparison({ methods })}>
      Run it on all cells
    </Button>
  );
  return (
    <Card
      title={`${isRunning ? "Best so far" : "Recommended"}: ${corrects ? run : "no correction"}`}
      actions={!isRunning && action}
    >
      <p>
        {reason}
        {close.length > 0 && ` Too close to tell apart: ${close.join(", ")}.`}
      </p>
      {!isRunning &&
        warnings.map((warning) => (
          <Callout key={warning} tone="warning">
            {warning}
          </Callout>
        ))}
      {failures}
    </Card>
  );
}

/** The runs that are not ranked, under each reason. */
export function LeftOut({ board }: { board: Scoreboard }) {
  const reasons = new Set(board.outOfDate.map(({ reasons }) => reasons.join(" ")));
  return Array.from(reasons, (reason) => {
    const names = board.outOfDate
      .filter(({ reasons }) => reasons.join(" ") === reason)
      .map(({ name }) => name);
    return (
      <Callout key={reason} title={`Out of date, and not ranked: ${names.join(", ")}`}>
        {reason}
      </Callout>
    );
  });
}
