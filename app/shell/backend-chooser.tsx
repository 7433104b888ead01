import { Cpu } from "lucide-react";
import { useState } from "react";
import type { BackendName } from "#compute/backend.ts";
import type { BackendChoice } from "#workbench/backends.ts";
import { engine } from "../engine/client.ts";
import { changeProject, useProjectStore } from "../project/project-store.ts";
import { Button } from "../ui/button.tsx";
import { Menu } from "../ui/menu.tsx";
import type { Option } from "../ui/select.tsx";

export const BACKEND_TITLES: Record<BackendName, string> = {
  wasm: "WebAssembly",
  webgpu: "WebGPU",
  webgl: "WebGL",
};

const OPTIONS: Option<BackendChoice>[] = [
  { id: "auto", label: "Automatic", description: "The fastest that works on this computer." },
  {
    id: "wasm",
    label: BACKEND_TITLES.wasm,
    description: "The processor's cores. A seed always gives the same result.",
  },
  { id: "webgpu", label: BACKEND_TITLES.webgpu, description: "The graphics card, in recent browsers." },
  { id: "webgl", label: BACKEND_TITLES.webgl, description: "The graphics card, in browsers without WebGPU." },
];

export function BackendChooser() {
  const [chosen, setChosen] = useState<{ choice: BackendChoice; started?: BackendName }>({ choice: "auto" });
  // The project knows best: its GPU may have been given up since.
  const inUse = useProjectStore(({ project }) => project?.backend) ?? chosen.started;

  async function choose(choice: BackendChoice) {
    const outcome = await changeProject({ title: "Starting the back end" }, (job) =>
      engine.backend.choose(job, choice),
    );
    if (outcome.ok) setChosen({ choice: choice === "auto" ? choice : outcome.value, started: outcome.value });
  }

  const trigger = (
    <Button variant="quiet" size="small" icon={Cpu}>
      Back end: {inUse ? BACKEND_TITLES[inUse] : "automatic"}
    </Button>
  );
  return <Menu trigger={trigger} options={OPTIONS} value={chosen.choice} onAction={choose} />;
}
