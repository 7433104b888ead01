import { useState } from "react";
import type { Json } from "#methods/method.ts";
import { startComparison } from "../../features/comparison/comparison.ts";
import { useMethods } from "../../features/integration/integration.ts";
import { Button } from "../../ui/button.tsx";
import { Select } from "../../ui/select.tsx";
import { TextField } from "../../ui/text-field.tsx";
import { parseJson } from "../../views/parameters/value-text.ts";

function parseValues(text: string): Json[] {
  return (text.match(/\[[^\]]*\]|[^\s,;]+/g) ?? []).map((word) => parseJson(word, false) as Json);
}

/** Adds one run for each value of one parameter to the board. */
export function SweepForm() {
  const methods =
    useMethods().value?.filter(({ obstacle, parameters }) => !obstacle && parameters.length > 0) ?? [];
  const [chosen, setChosen] = useState({ method: "harmony", parameter: "theta" });
  const [text, setText] = useState("");
  const method = methods.find(({ id }) => id === chosen.method) ?? methods.at(0);
  const parameters = method?.parameters.filter(({ names }) => !names) ?? [];
  const parameter = parameters.find(({ name }) => name === chosen.parameter) ?? parameters.at(0);
  if (!method || !parameter) return null;

  const values = parseValues(text);
  const usual = parameter.default;
  const examples =
    parameter.schema.enum ?? (typeof usual === "number" && usual > 0 ? [usual / 2, usual, usual * 2] : []);
  return (
    <>
      <Select
        label="Method to sweep"
        options={methods.map(({ id, title }) => ({ id, label: title }))}
        value={method.id}
        onChange={(id) => setChosen({ method: id, parameter: "" })}
      />
      <Select
        label="Parameter"
        help={parameter.description}
        options={parameters.map(({ name, title }) => ({ id: name, label: title }))}
        value={parameter.name}
        onChange={(name) => setChosen({ method: method.id, parameter: name })}
      />
      <TextField
        label="Values"
        help="Separated by commas."
        placeholder={examples.join(", ")}
        value={text}
        onChange={setText}
      />
      <Button
        isDisabled={values.length === 0}
        onPress={() => startComparison({ sweep: { method: method.id, parameter: parameter.name, values } })}
      >
        Add to the board
      </Button>
    </>
  );
}
