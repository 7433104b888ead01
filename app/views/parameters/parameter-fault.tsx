import type { ParameterDescription } from "#analysis/parameters.ts";
import type { InputErrorData } from "#compute/errors.ts";
import { FaultCallout } from "../../ui/feedback.tsx";
import { withTitles } from "./parameter-titles.ts";

interface ParameterFaultProps {
  fault: InputErrorData;
  parameters: readonly ParameterDescription[];
  onDismiss?(): void;
}

/** A form's fault, in the form's words and without the help that its field already shows. */
export function ParameterFault({ fault, parameters, onDismiss }: ParameterFaultProps) {
  const hint = parameters.reduce((text, { description }) => text.replace(description, ""), fault.hint);
  const reworded = {
    ...fault,
    message: withTitles(fault.message, parameters),
    hint: withTitles(hint, parameters),
  };
  return <FaultCallout fault={reworded} onDismiss={onDismiss} />;
}
