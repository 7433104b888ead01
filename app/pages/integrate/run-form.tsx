import { Play } from "lucide-react";
import type { MethodPanel } from "#methods/method.ts";
import { useNameChoices } from "../../features/cells/use-name-choices.ts";
import type { MethodSummary } from "../../features/integration/integrate.engine.ts";
import { startRun, useChosenMethod, useIntegration } from "../../features/integration/integration.ts";
import { MethodPicker } from "../../features/integration/method-cards.tsx";
import { Button } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { NumberField } from "../../ui/number-field.tsx";
import { PanelForm } from "../../ui/page-layout.tsx";
import { ParameterFault } from "../../views/parameters/parameter-fault.tsx";
import { ParameterForm, type ParameterValues } from "../../views/parameters/parameter-form.tsx";
import { LabelsPanel } from "./smnn/labels-panel.tsx";

const PANELS = { "cell-types": LabelsPanel } satisfies Record<MethodPanel["kind"], unknown>;

export function RunForm({ methods }: { methods: readonly MethodSummary[] }) {
  const method = useChosenMethod(methods);
  const { parameters, seed, fault } = useIntegration();
  const choices = useNameChoices();
  const Panel = method.panel && PANELS[method.panel.kind];
  const values = parameters[method.id] ?? {};
  const setValues = (next: ParameterValues) =>
    useIntegration.setState({ parameters: { ...parameters, [method.id]: next }, fault: undefined });

  const reset = Object.keys(values).length > 0 && (
    <Button variant="quiet" size="small" onPress={() => setValues({})}>
      Reset
    </Button>
  );
  const seedField = (
    <NumberField
      label="Seed"
      inline
      help="Starts the random numbers. Try another to see whether a result is stable."
      integer
      placeholder="1"
      value={seed}
      onChange={(next) => useIntegration.setState({ seed: next })}
    />
  );
  const footer = (
    <>
      {fault && (
        <ParameterFault
          fault={fault}
          parameters={method.parameters}
          onDismiss={() => useIntegration.setState({ fault: undefined })}
        />
      )}
      <Button variant="primary" size="large" icon={Play} onPress={() => startRun(method)}>
        Run {method.title}
      </Button>
    </>
  );
  return (
    <PanelForm footer={footer}>
      <Section title="New run" actions={reset}>
        <MethodPicker methods={methods} />
        {Panel && <Panel values={values} onChange={setValues} />}
        <ParameterForm
          key={method.id}
          parameters={method.parameters.filter(({ name }) => !method.panel?.parameters.includes(name))}
          values={values}
          onChange={setValues}
          choices={choices}
          fault={fault}
          advanced={seedField}
        />
      </Section>
    </PanelForm>
  );
}
