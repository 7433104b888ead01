import { Play } from "lucide-react";
import { ParameterFault } from "../parameters/parameter-fault.tsx";
import { ParameterForm, type ParameterValues } from "../parameters/parameter-form.tsx";
import { useNameChoices } from "../project/use-name-choices.ts";
import { PanelForm } from "../shell/page-layout.tsx";
import { Button } from "../ui/button.tsx";
import { Section } from "../ui/containers.tsx";
import { NumberField } from "../ui/number-field.tsx";
import type { MethodSummary } from "./integrate.engine.ts";
import { startRun, useChosenMethod, useIntegration } from "./integration.ts";
import { MethodPicker } from "./method-cards.tsx";
import { METHOD_PANELS } from "./method-panels.ts";

export function RunForm({ methods }: { methods: readonly MethodSummary[] }) {
  const method = useChosenMethod(methods);
  const { parameters, seed, fault } = useIntegration();
  const choices = useNameChoices();
  const own = METHOD_PANELS[method.id];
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
        {own && <own.Panel values={values} onChange={setValues} />}
        <ParameterForm
          key={method.id}
          parameters={method.parameters.filter(({ name }) => !own?.parameters.includes(name))}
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
