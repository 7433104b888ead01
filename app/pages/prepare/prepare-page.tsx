import { ArrowRight } from "lucide-react";
import { useState } from "react";
import type { ParameterDescription } from "#analysis/parameters.ts";
import type { InputErrorData } from "#compute/errors.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useJobQuery, useQuery } from "../../engine/use-query.ts";
import { useNameChoices } from "../../features/cells/use-name-choices.ts";
import { adjustQuality, useQualityOverview } from "../../features/quality/quality.ts";
import { goTo, PAGE_TITLES } from "../../project/navigation.ts";
import { usePrepareState } from "../../project/prepare-state.ts";
import { changeProject, refreshProject, useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Section } from "../../ui/containers.tsx";
import { Callout, FaultCallout } from "../../ui/feedback.tsx";
import { PageLayout, PanelForm } from "../../ui/page-layout.tsx";
import { FigureGrid } from "../../views/figures/figure-view.tsx";
import { ParameterFault } from "../../views/parameters/parameter-fault.tsx";
import {
  ParameterForm,
  type ParameterValues,
  withoutDefaults,
} from "../../views/parameters/parameter-form.tsx";
import { CallingCard } from "./calling-card.tsx";
import { DoubletCard } from "./doublet-card.tsx";
import { QualityLimits } from "./quality-limits.tsx";
import { StepsCard } from "./steps-card.tsx";

function PreprocessingForm({ parameters }: { parameters: readonly ParameterDescription[] }) {
  const applied = withoutDefaults(parameters, useProject().preprocessing);
  const [values, setValues] = useState<ParameterValues>(applied);
  const [fault, setFault] = useState<InputErrorData>();
  const isChanged = parameters.some(({ name }) => values[name] !== applied[name]);

  function apply() {
    setFault(undefined);
    void changeProject({ title: "Preparing", onFault: setFault }, () =>
      engine.prepare.setPreprocessing(values),
    );
  }

  const footer = (
    <>
      {fault && isChanged && <ParameterFault fault={fault} parameters={parameters} />}
      <Button variant="primary" size="large" isDisabled={!isChanged} onPress={apply}>
        Apply to new runs
      </Button>
    </>
  );
  return (
    <PanelForm footer={footer}>
      <Section title="Genes and components">
        <ParameterForm parameters={parameters} values={values} onChange={setValues} fault={fault} />
      </Section>
    </PanelForm>
  );
}

function CallingForm({
  parameters,
  applied,
}: {
  parameters: readonly ParameterDescription[];
  applied: ParameterValues;
}) {
  const values = withoutDefaults(
    parameters,
    Object.fromEntries(parameters.map(({ name }) => [name, applied[name]])),
  );
  function change(next: ParameterValues) {
    const changed = parameters.filter(({ name }) => next[name] !== values[name]);
    void adjustQuality("Calling cells", {
      shared: Object.fromEntries(changed.map(({ name }) => [name, next[name]])),
    });
  }
  return <ParameterForm parameters={parameters} values={values} onChange={change} />;
}

export default function PreparePage() {
  const { valueKind, roles, batches, cellsId, qualityId, preprocessing } = useProject();
  const qualityParameters = usePrepareState((state) => state.qualityParameters);
  const choices = useNameChoices();
  const hasCounts = valueKind === "counts";
  const forms = useQuery("forms", () => engine.prepare.parameters()).value;
  const sample = roles.sample ?? roles.batch;
  const review = useJobQuery("Checking cell quality", [sample], async (job) => {
    await engine.quality.review(job).finally(refreshProject);
    return true;
  });
  const overview = useQualityOverview().value;
  const isReviewed = !review.isLoading;
  const quality = useJobQuery(
    "Checking cell quality",
    hasCounts && isReviewed ? [sample, qualityId, qualityParameters] : undefined,
    (job) => engine.prepare.quality(job, qualityParameters),
  );
  const figures = useJobQuery(
    "Preparing",
    isReviewed ? [cellsId, roles.batch, preprocessing] : undefined,
    (job) => engine.prepare.figures(job),
  );
  const isRaw = overview?.samples.some(({ curve, saved }) => curve && !saved?.calls);

  const sidebar = (
    <>
      {forms && overview && isRaw && (
        <Section title="Cell calling">
          <CallingForm parameters={forms.calling} applied={overview.parameters} />
        </Section>
      )}
      {forms && hasCounts && (
        <Section title="Automatic limits">
          <ParameterForm
            parameters={forms.quality}
            values={qualityParameters}
            onChange={(values) => usePrepareState.setState({ qualityParameters: values })}
            choices={choices}
            fault={quality.fault}
          />
        </Section>
      )}
      {forms && <PreprocessingForm parameters={forms.preprocessing} />}
    </>
  );
  const next = batches.length > 1 ? "advise" : "integrate";
  const toolbar = (
    <>
      <p className="grow muted">
        {isRaw
          ? "Go down the page, and accept or change each proposal."
          : "If the cells were filtered already, you can skip this page."}
      </p>
      <Button onPress={() => goTo(next)}>
        Next: {PAGE_TITLES[next]}
        <ArrowRight aria-hidden />
      </Button>
    </>
  );
  return (
    <PageLayout sidebar={sidebar} toolbar={toolbar}>
      {review.fault && <FaultCallout fault={review.fault} />}
      {overview && <CallingCard overview={overview} />}
      {hasCounts ? (
        <Card
          title="Cell quality"
          caption="Damaged cells have few counts, few genes or much mitochondrial RNA. Each sample starts with limits at its outliers: drag one, or type a limit for all samples. Upper limits rest at the right until you move them."
        >
          <QueryView query={quality} loading="Measuring each cell…">
            {(value) => <QualityLimits quality={value} />}
          </QueryView>
        </Card>
      ) : (
        <Callout title="Cell quality needs counts.">
          These values are already normalised, and such data has usually been filtered too. If the file also
          holds counts, choose that matrix on the Data page.
        </Callout>
      )}
      {overview && overview.samples.length > 0 && <DoubletCard overview={overview} />}
      {overview && <StepsCard overview={overview} />}
      <QueryView query={figures} loading="Finding variable genes and components…">
        {(value) => <FigureGrid figures={value} />}
      </QueryView>
    </PageLayout>
  );
}
