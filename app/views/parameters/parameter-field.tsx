import { useState } from "react";
import type { ParameterDescription } from "#analysis/parameters.ts";
import type { FieldProps } from "../../ui/field.tsx";
import { SearchSelect } from "../../ui/search-select.tsx";
import { type Option, OptionalSelect, optionsOf, Select } from "../../ui/select.tsx";
import { Switch } from "../../ui/switch.tsx";
import { TextField } from "../../ui/text-field.tsx";
import { type ControlKind, controlKindOf, type Literal } from "./control-kind.ts";
import { NameListField } from "./name-list-field.tsx";
import { textOfValue, valueOfText } from "./value-text.ts";

/** What the choosers offer, by what a parameter names. */
export type NameChoices = Partial<Record<NonNullable<ParameterDescription["names"]>, readonly Option[]>>;

export interface ParameterFieldProps {
  parameter: ParameterDescription;
  /** `undefined` stands for the default. */
  value: unknown;
  onChange(value: unknown): void;
  choices?: NameChoices;
  error?: string;
}

const AUTOMATIC = "Automatic";

export function ParameterField({ parameter, value, onChange, choices, error }: ParameterFieldProps) {
  const control = controlKindOf(parameter);
  const field = { label: parameter.title, help: parameter.description, error };
  const shown = value ?? parameter.default;

  if (control.kind === "switch") return <Switch {...field} value={shown === true} onChange={onChange} />;
  if (control.kind === "choice") {
    return <ChoiceField {...field} {...{ parameter, onChange }} literals={control.choices} value={shown} />;
  }

  const names = control.kind === "names" && parameter.names && choices?.[parameter.names];
  if (names && parameter.names !== "gene") {
    const options = [...optionsOf(control.words.map(String)), ...names];
    if (!control.list) {
      const chosen = typeof shown === "string" ? shown : undefined;
      const pick = (name?: string) => onChange(control.words.find((word) => String(word) === name) ?? name);
      return (
        <OptionalSelect
          {...field}
          none={parameter.unset ?? AUTOMATIC}
          options={options}
          value={chosen}
          onChange={pick}
        />
      );
    }
    const choose = (list: string[]) => {
      const word = control.words.find((literal) => String(literal) === list.at(-1));
      const chosen = list.filter((name) => names.some(({ id }) => id === name));
      onChange(word ?? (chosen.length > 0 ? chosen : undefined));
    };
    return (
      <NameListField
        {...field}
        options={options}
        value={[value ?? []].flat().map(String)}
        onChange={choose}
      />
    );
  }

  const add = (gene: string) =>
    onChange(control.kind === "names" && control.list ? [...new Set([value ?? [], gene].flat())] : gene);
  return (
    <>
      <TypedField {...field} {...{ parameter, control, value, onChange }} />
      {names && (
        <SearchSelect
          label={`Add a gene to ${parameter.title}`}
          hideLabel
          placeholder="Add a gene"
          options={names}
          onPick={add}
        />
      )}
    </>
  );
}

type ControlProps = FieldProps & Pick<ParameterFieldProps, "parameter" | "value" | "onChange">;

function ChoiceField({
  parameter,
  literals,
  value,
  onChange,
  ...field
}: ControlProps & { literals: Literal[] }) {
  const props = {
    ...field,
    options: literals.map((literal) => ({
      id: String(literal),
      label: typeof literal === "boolean" ? (literal ? "Yes" : "No") : String(literal),
    })),
    value: value === undefined || value === null ? undefined : String(value),
    onChange: (id?: string) => onChange(literals.find((literal) => String(literal) === id)),
  };
  return parameter.default == null ? (
    <OptionalSelect {...props} none={parameter.unset ?? AUTOMATIC} />
  ) : (
    <Select {...props} />
  );
}

function hintOf(control: ControlKind): string {
  if (control.kind === "json")
    return control.list ? "Write lists with commas, or as JSON." : "Written as JSON.";
  if (control.kind !== "numbers" && control.kind !== "names") return "";
  const accepted = [
    control.kind === "numbers" && control.range,
    ...control.words.map((word) => `"${word}"`),
  ].filter(Boolean);
  const commas = control.list && !control.single ? " Separate them with commas." : "";
  return (accepted.length > 0 ? `Takes ${accepted.join(", or ")}.` : "") + commas;
}

function TypedField({
  parameter,
  control,
  value,
  onChange,
  ...field
}: ControlProps & { control: ControlKind }) {
  // What is being typed is kept as it is, so that "0." or "1, " is not tidied under the user's fingers.
  const [draft, setDraft] = useState<string>();
  const isLong =
    (control.kind === "json" && parameter.default == null) || (control.kind === "names" && control.list);
  return (
    <TextField
      {...field}
      help={`${parameter.description} ${hintOf(control)}`}
      inline={control.kind === "numbers" && control.single && !Array.isArray(parameter.default)}
      rows={isLong ? 2 : undefined}
      placeholder={textOfValue(parameter.default, control) || (parameter.unset ?? AUTOMATIC)}
      value={draft ?? textOfValue(value ?? parameter.default, control)}
      onChange={(text) => {
        setDraft(text);
        onChange(valueOfText(text, control));
      }}
      onBlur={() => setDraft(undefined)}
    />
  );
}
