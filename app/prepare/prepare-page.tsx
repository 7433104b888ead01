import { useState } from "react";
import type { ParameterDescription } from "#analysis/parameters.ts";
import type { InputErrorData } from "#compute/errors.ts";
import { engine } from "../engine/client.ts";
import { QueryView } from "../engine/query-view.tsx";
import { useJobQuery, useQuery } from "../engine/use-query.ts";
import { FigureGrid } from "../figures/figure-view.tsx";
import { ParameterFault } from "../parameters/parameter-fault.tsx";
import { ParameterForm, type ParameterValues, withoutDefaults } from "../parameters/parameter-form.tsx";
import { changeProject, useProject } from "../project/project-store.ts";
import { useNameChoices } from "../project/use-name-choices.ts";
import { PageLayout, PanelForm } from "../shell/page-layout.tsx";
import { Button } from "../ui/button.tsx";
import { Card, Section } from "../ui/containers.tsx";
import { Callout } from "../ui/feedback.tsx";
import { usePrepareState } from "./prepare-state.ts";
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
  const { valueKind, roles, cellsId, preprocessing } = useProject();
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
  return (
    <PageLayout sidebar={sidebar}>
      {hasCounts ? (
        <Card
          title="Cell quality"
          caption="Each batch starts with limits at its outliers. Drag one, or type a limit for all batches."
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
