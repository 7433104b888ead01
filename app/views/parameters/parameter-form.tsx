import { type ReactNode, useState } from "react";
import type { ParameterDescription } from "#analysis/parameters.ts";
import type { InputErrorData } from "#compute/errors.ts";
import { Disclosure } from "../../ui/containers.tsx";
import { type NameChoices, ParameterField } from "./parameter-field.tsx";

/** Only what the user has set; the engine fills in the rest. */
export type ParameterValues = Readonly<Record<string, unknown>>;

/** The values that differ from their defaults, such as those of a run that the form should start from. */
export function withoutDefaults(
  parameters: readonly ParameterDescription[],
  values: ParameterValues,
): ParameterValues {
  const isSet = ([name, value]: [string, unknown]) =>
    value !== undefined &&
    JSON.stringify(value) !==
      JSON.stringify(parameters.find((parameter) => parameter.name === name)?.default);
  return Object.fromEntries(Object.entries(values).filter(isSet));
}

interface ParameterFormProps {
  parameters: readonly ParameterDescription[];
  values: ParameterValues;
  onChange(values: ParameterValues): void;
  choices?: NameChoices;
  /** Marks the field that it names. Show the fault itself with `ParameterFault`, beside the form's button. */
  fault?: InputErrorData;
  /** More fields, folded away with the advanced ones. */
  advanced?: ReactNode;
}

export function ParameterForm({
  parameters,
  values,
  onChange,
  choices,
  fault,
  advanced,
}: ParameterFormProps) {
  const [isExpanded, setExpanded] = useState(false);
  const wordsOfFault = fault?.message.split(/\W+/) ?? [];
  const atFault = wordsOfFault.find((word) => Object.hasOwn(values, word));
  const folded = parameters.filter((parameter) => parameter.advanced);

  const fieldOf = (parameter: ParameterDescription) => (
    <ParameterField
      key={parameter.name}
      parameter={parameter}
      value={values[parameter.name]}
      onChange={(value) => onChange(withoutDefaults(parameters, { ...values, [parameter.name]: value }))}
      choices={choices}
      error={parameter.name === atFault ? "This value cannot be used." : undefined}
    />
  );

  const changed = folded.filter(({ name }) => Object.hasOwn(values, name)).length;
  return (
    <div className="stack">
      {parameters.filter((parameter) => !parameter.advanced).map(fieldOf)}
      {(folded.length > 0 || advanced) && (
        <Disclosure
          title={changed > 0 ? `Advanced (${changed} changed)` : "Advanced"}
          isExpanded={isExpanded || folded.some(({ name }) => name === atFault)}
          onExpandedChange={setExpanded}
        >
          {folded.map(fieldOf)}
          {advanced}
        </Disclosure>
      )}
    </div>
  );
}
