import { Eye, Shapes, SlidersHorizontal } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { ParameterDescription } from "#analysis/parameters.ts";
import type { InputErrorData } from "#compute/errors.ts";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { changeProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { LAYOUT_TITLES, setColorBy, useViewSettings } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { Flyout } from "../../ui/menu.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { Slider } from "../../ui/slider.tsx";
import { Switch } from "../../ui/switch.tsx";
import type { ViewLink } from "../../views/embedding/view-link.ts";
import { ZoomButtons } from "../../views/embedding/view-panel.tsx";
import { ParameterFault } from "../../views/parameters/parameter-fault.tsx";
import {
  ParameterForm,
  type ParameterValues,
  withoutDefaults,
} from "../../views/parameters/parameter-form.tsx";
import { layOut } from "./use-layout.ts";

const LAYOUT_OPTIONS = (["umap", "tsne"] as const).map((id) => ({ id, label: LAYOUT_TITLES[id] }));

interface StepFormProps {
  parameters: readonly ParameterDescription[];
  initial: ParameterValues;
  action: string;
  apply(values: ParameterValues, onFault: (fault: InputErrorData) => void): Promise<void>;
}

function StepForm({ parameters, initial, action, apply }: StepFormProps) {
  const [values, setValues] = useState(withoutDefaults(parameters, initial));
  const [fault, setFault] = useState<InputErrorData>();
  const [isPending, setPending] = useState(false);

  async function submit() {
    setFault(undefined);
    setPending(true);
    await apply(values, setFault);
    setPending(false);
  }

  return (
    <>
      <ParameterForm parameters={parameters} values={values} onChange={setValues} fault={fault} />
      {fault && <ParameterFault fault={fault} parameters={parameters} />}
      <Button variant="primary" isPending={isPending} onPress={submit}>
        {action}
      </Button>
    </>
  );
}

function DisplaySettings() {
  const { pointScale, showLabels } = useViewSettings();
  const set = useViewSettings.setState;
  return (
    <>
      <Slider
        label="Point size"
        min={0.4}
        max={3}
        step={0.1}
        value={pointScale}
        onChange={(scale) => set({ pointScale: scale })}
      />
      <Switch
        label="Group names"
        help="Written on the cells of each cluster or cell type."
        value={showLabels}
        onChange={(show) => set({ showLabels: show })}
      />
    </>
  );
}

interface ViewToolbarProps {
  link: ViewLink;
  /** The run that the settings act on, and the uncorrected one beside it. */
  run?: RunSummary;
  baseline?: string;
  /** More controls, before the zoom. */
  children?: ReactNode;
}

export function ViewToolbar({ link, run, baseline, children }: ViewToolbarProps) {
  const { layout, layoutParameters } = useViewSettings();
  const steps = useQuery("steps", () => engine.runs.stepParameters()).value;
  const isDisabled = !run || !steps;
  // This form is short enough to show everything, the engine included.
  const ofLayout = (steps?.layout ?? [])
    .filter(({ name }) => (name === "perplexity") === (layout === "tsne"))
    .map((parameter) => ({ ...parameter, advanced: false }));

  const layOutAgain: StepFormProps["apply"] = async (parameters, onFault) => {
    for (const name of [run?.name, baseline]) {
      if (name !== undefined && !(await layOut(name, layout, { parameters, onFault })).ok) return;
      useViewSettings.setState({ layoutParameters: parameters });
    }
  };
  const clusterAgain: StepFormProps["apply"] = async (parameters, onFault) => {
    if (!run) return;
    const options = { title: `Clustering ${run.name}`, onFault };
    const outcome = await changeProject(options, (job) => engine.runs.cluster(job, run.name, parameters));
    if (outcome.ok) setColorBy({ kind: "clusters" });
  };

  return (
    <>
      <Segmented
        label="Layout"
        options={LAYOUT_OPTIONS}
        value={layout}
        onChange={(kind) => useViewSettings.setState({ layout: kind })}
      />
      <Flyout
        label="Layout settings"
        trigger={
          <Button variant="quiet" icon={SlidersHorizontal} isDisabled={isDisabled}>
            Layout
          </Button>
        }
      >
        {() => (
          <StepForm
            parameters={ofLayout}
            initial={layoutParameters}
            action="Lay out again"
            apply={layOutAgain}
          />
        )}
      </Flyout>
      <Flyout
        label="Cluster settings"
        trigger={
          <Button variant="quiet" icon={Shapes} isDisabled={isDisabled}>
            Clusters
          </Button>
        }
      >
        {() => (
          <StepForm
            parameters={steps?.cluster ?? []}
            initial={run?.steps.cluster ?? {}}
            action="Find clusters"
            apply={clusterAgain}
          />
        )}
      </Flyout>
      <Flyout
        label="Display settings"
        trigger={
          <Button variant="quiet" icon={Eye}>
            Display
          </Button>
        }
      >
        {() => <DisplaySettings />}
      </Flyout>
      <span className="grow" />
      {children}
      <ZoomButtons link={link} />
    </>
  );
}
