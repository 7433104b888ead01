import { create } from "zustand";
import type { BackendName } from "#compute/backend.ts";
import type { BackendChoice } from "#workbench/platform/backends.ts";
import { engine } from "../../engine/client.ts";
import { changeProject, useProjectStore } from "../../project/project-store.ts";
import type { Option } from "../../ui/select.tsx";

export const BACKEND_TITLES: Record<BackendName, string> = {
  wasm: "WebAssembly",
  webgpu: "WebGPU",
  webgl: "WebGL",
};

export const BACKEND_OPTIONS: Option<BackendChoice>[] = [
  { id: "auto", label: "Automatic", description: "The fastest that works on this computer." },
  {
    id: "wasm",
    label: BACKEND_TITLES.wasm,
    description: "The processor's cores. A seed always gives the same result.",
  },
  { id: "webgpu", label: BACKEND_TITLES.webgpu, description: "The graphics card, in recent browsers." },
  { id: "webgl", label: BACKEND_TITLES.webgl, description: "The graphics card, in browsers without WebGPU." },
];

const useChosen = create<{ choice: BackendChoice; started?: BackendName }>(() => ({ choice: "auto" }));

/** `inUse` is unknown until the engine has needed a back end. */
export function useBackend(): { choice: BackendChoice; inUse?: BackendName } {
  const { choice, started } = useChosen();
  // The project knows best: its GPU may have been given up since.
  return { choice, inUse: useProjectStore(({ project }) => project?.backend) ?? started };
}

export async function chooseBackend(choice: BackendChoice): Promise<void> {
  const outcome = await changeProject({ title: "Starting the back end" }, (job) =>
    engine.backend.choose(job, choice),
  );
  if (outcome.ok)
    useChosen.setState({ choice: choice === "auto" ? choice : outcome.value, started: outcome.value });
}
