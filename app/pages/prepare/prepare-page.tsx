import { ArrowRight } from "lucide-react";
import { useState } from "react";
import type { ParameterDescription } from "#analysis/parameters.ts";
import type { InputErrorData } from "#compute/errors.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useJobQuery, useQuery } from "../../engine/use-query.ts";
import { useNameChoices } from "../../features/cells/use-name-choices.ts";
import { goTo, PAGE_TITLES } from "../../project/navigation.ts";
import { usePrepareState } from "../../project/prepare-state.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Section } from "../../ui/containers.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { PageLayout, PanelForm } from "../../ui/page-layout.tsx";
import { FigureGrid } from "../../views/figures/figure-view.tsx";
import { ParameterFault } from "../../views/parameters/parameter-fault.tsx";
import {
  ParameterForm,
  type ParameterValues,
  withoutDefaults,
} from "../../views/parameters/parameter-form.tsx";
import { QualityLimits } from "./quality-limits.tsx";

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

export default function PreparePage() {
  const { valueKind, roles, batches, cellsId, preprocessing } = useProject();
  const qualityParameters = usePrepareState((state) => state.qualityParameters);
  const choices = useNameChoices();
  const hasCounts = valueKind === "counts";
  const forms = useQuery("forms", () => engine.prepare.parameters()).value;
  const quality = useJobQuery(
    "Checking cell quality",
    hasCounts ? [roles.batch, qualityParameters] : undefined,
    (job) => engine.prepare.quality(job, qualityParameters),
  );
  const figures = useJobQuery("Preparing", [cellsId, roles.batch, preprocessing], (job) =>
    engine.prepare.figures(job),
  );

  const sidebar = (
    <>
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
      <p className="grow muted">If the cells were filtered already, you can skip this page.</p>
      <Button onPress={() => goTo(next)}>
        Next: {PAGE_TITLES[next]}
        <ArrowRight aria-hidden />
      </Button>
    </>
  );
  return (
    <PageLayout sidebar={sidebar} toolbar={toolbar}>
      {hasCounts ? (
        <Card
          title="Cell quality"
          caption="Damaged cells have few counts, few genes or much mitochondrial RNA. Each batch starts with limits at its outliers: drag one, or type a limit for all batches."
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
      <QueryView query={figures} loading="Finding variable genes and components…">
        {(value) => <FigureGrid figures={value} />}
      </QueryView>
    </PageLayout>
  );
}
