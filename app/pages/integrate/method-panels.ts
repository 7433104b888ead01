import type { ComponentType } from "react";
import type { ParameterValues } from "../../views/parameters/parameter-form.tsx";
import { LABEL_PARAMETERS } from "./smnn/label-settings.ts";
import { LabelsPanel } from "./smnn/labels-panel.tsx";

interface MethodPanel {
  Panel: ComponentType<{ values: ParameterValues; onChange(values: ParameterValues): void }>;
  /** The parameters that it sets, which the form leaves out. */
  parameters: readonly string[];
}

/** By method id: controls above the form, for the few parameters that plain fields do not suit. */
export const METHOD_PANELS: Readonly<Record<string, MethodPanel | undefined>> = {
  smnn: { Panel: LabelsPanel, parameters: LABEL_PARAMETERS },
};
