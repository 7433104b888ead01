import { ArrowRight, Dices } from "lucide-react";
import { useState } from "react";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { Button } from "../../ui/button.tsx";
import { Section } from "../../ui/containers.tsx";
import { PanelForm } from "../../ui/page-layout.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { Select } from "../../ui/select.tsx";
import { Slider } from "../../ui/slider.tsx";
import { CopyLinkButton } from "./copy-link-button.tsx";
import { integrateNow } from "./follow-link.ts";
import { mayReplaceData, openSimulation } from "./replace-data.ts";
import {
  COLORS,
  MAX_SEED,
  SLIDER_IDS,
  SLIDERS,
  type SliderId,
  simulationOf,
  useSandbox,
} from "./sandbox-settings.ts";
import { leaveLesson } from "./walk-lesson.ts";

function SettingSlider({ id }: { id: SliderId }) {
  const { label, help, range } = SLIDERS[id];
  const value = useSandbox((settings) => settings[id]);
  const [dragged, setDragged] = useState<number>();

  function release(released: number) {
    useSandbox.setState({ [id]: released });
    setDragged(undefined);
  }

  return (
    <div>
      <Slider label={label} {...range} value={dragged ?? value} onChange={setDragged} onChangeEnd={release} />
      <p className="muted small">{help}</p>
    </div>
  );
}

async function openInWorkbench(method: { id: string; title: string }): Promise<void> {
  const simulation = simulationOf(useSandbox.getState());
  if (!(await mayReplaceData("the sandbox's cells"))) return;
  leaveLesson();
  if (await openSimulation({ name: "sandbox", simulation })) await integrateNow(method);
}

export function SandboxControls() {
  const chosen = useSandbox((settings) => settings.method);
  const methods = useQuery("methods", () => engine.learn.listMethods()).value ?? [];
  const method = methods.find(({ id }) => id === chosen);
  const redraw = (
    <Button
      variant="quiet"
      size="small"
      icon={Dices}
      onPress={() => useSandbox.setState(({ seed }) => ({ seed: (seed % MAX_SEED) + 1 }))}
    >
      New cells
    </Button>
  );
  const open = (
    <Button size="large" isDisabled={!method} onPress={() => method && openInWorkbench(method)}>
      Open in the workbench
      <ArrowRight aria-hidden />
    </Button>
  );
  return (
    <PanelForm footer={open}>
      <Section title="Experiment" actions={redraw}>
        {SLIDER_IDS.map((id) => (
          <SettingSlider key={id} id={id} />
        ))}
      </Section>
      <Section title="Correction">
        <Select
          label="Method"
          options={methods.map(({ id, title }) => ({ id, label: title }))}
          value={chosen}
          onChange={(id) => useSandbox.setState({ method: id })}
        />
        <p className="muted small">{method?.summary}</p>
      </Section>
    </PanelForm>
  );
}

export function SandboxTools() {
  const settings = useSandbox();
  return (
    <>
      <span className="grow" />
      <Segmented
        label="Colour by"
        options={COLORS}
        value={settings.color}
        onChange={(color) => useSandbox.setState({ color })}
      />
      <CopyLinkButton label="Copy link" link={{ kind: "sandbox", settings }} />
    </>
  );
}
