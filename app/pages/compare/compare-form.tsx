import { Play, Square } from "lucide-react";
import { Activity } from "react";
import { cancelJob, type JobState, useJob } from "../../engine/jobs.ts";
import { useNameChoices } from "../../features/cells/use-name-choices.ts";
import type { Offer } from "../../features/comparison/compare.engine.ts";
import { COMPARISON_JOB, startComparison, useComparison } from "../../features/comparison/comparison.ts";
import { useMethods } from "../../features/integration/integration.ts";
import { Button } from "../../ui/button.tsx";
import { Disclosure, Section } from "../../ui/containers.tsx";
import { formatCount, formatNumber, formatSeconds } from "../../ui/format.ts";
import { NumberField } from "../../ui/number-field.tsx";
import { PanelForm } from "../../ui/page-layout.tsx";
import { Switch } from "../../ui/switch.tsx";
import { ParameterFault } from "../../views/parameters/parameter-fault.tsx";
import { ParameterForm } from "../../views/parameters/parameter-form.tsx";
import { MethodChoices, TaskProgress } from "./method-list.tsx";
import { SweepForm } from "./sweep-form.tsx";

function ComparisonProgress({ job }: { job: JobState }) {
  const tasks = useComparison((state) => state.tasks);
  const stop = (
    <Button size="large" icon={Square} isDisabled={job.isCancelled} onPress={() => cancelJob(job.id)}>
      Stop and keep results
    </Button>
  );
  return (
    <PanelForm footer={stop}>
      <Section title="Comparing">
        <TaskProgress tasks={tasks} />
      </Section>
    </PanelForm>
  );
}

function Settings({ offer }: { offer: Offer }) {
  const { leftOut, usesAllCells, budget, scoring, fault, swept } = useComparison();
  const choices = useNameChoices();
  const ofSweep = useMethods().value?.find(({ id }) => id === swept)?.parameters ?? [];
  const ticked = offer.runs.filter(({ method }) => !leftOut.includes(method));
  const seconds = ticked.reduce((sum, run) => sum + run.seconds, 0);
  const footer = (
    <>
      {fault && (
        <ParameterFault
          fault={fault}
          parameters={[...ofSweep, ...offer.scoringParameters]}
          onDismiss={() => useComparison.setState({ fault: undefined })}
        />
      )}
      <Button variant="primary" size="large" icon={Play} onPress={() => startComparison()}>
        {ticked.length > 1 ? `Compare ${formatCount(ticked.length - 1, "method")}` : "Score the runs"}
      </Button>
    </>
  );
  return (
    <PanelForm footer={footer}>
      <Section title="Methods">
        <MethodChoices offer={offer} />
        <p className="muted small">
          Roughly {formatSeconds(seconds)} on two cores, plus layouts and scores. Runs that you already have
          are scored, not made again.
        </p>
        {offer.suggestedSketch && (
          <Switch
            label="Compare on a sketch first"
            help={`On about ${formatNumber(offer.suggestedSketch)} cells drawn from every batch. The best method then runs on all cells.`}
            value={!usesAllCells}
            onChange={(sketches) => useComparison.setState({ usesAllCells: !sketches })}
          />
        )}
        <NumberField
          label="Time budget (seconds)"
          help="The two best methods are tried again with other settings, for about this long. It goes first to scVI, if it fits."
          value={budget ?? offer.wholeBudget}
          min={0}
          integer
          onChange={(seconds) => useComparison.setState({ budget: seconds })}
        />
        <Disclosure title="Sweep a parameter">
          <SweepForm />
        </Disclosure>
        <Disclosure title="Scoring">
          <ParameterForm
            parameters={offer.scoringParameters}
            values={scoring}
            onChange={(values) => useComparison.setState({ scoring: values, fault: undefined })}
            choices={choices}
            fault={fault}
          />
        </Disclosure>
      </Section>
    </PanelForm>
  );
}

export function CompareForm({ offer }: { offer: Offer }) {
  const job = useJob(COMPARISON_JOB);
  return (
    <>
      {job && <ComparisonProgress job={job} />}
      {/* Only hidden, so that what was typed is still there if it is refused. */}
      <Activity mode={job ? "hidden" : "visible"}>
        <Settings offer={offer} />
      </Activity>
    </>
  );
}
