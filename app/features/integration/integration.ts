import type { InputErrorData } from "#compute/errors.ts";
import { engine } from "../../engine/client.ts";
import { showFault } from "../../engine/messages.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { type Query, useQuery } from "../../engine/use-query.ts";
import { usePage } from "../../project/navigation.ts";
import {
  changeProject,
  createProjectState,
  refreshProject,
  useProject,
} from "../../project/project-store.ts";
import type { ProjectSummary } from "../../project/summary.engine.ts";
import { baselineOf, selectRun, UNCORRECTED, useViewSettings } from "../../project/view-settings.ts";
import type { ParameterValues } from "../../views/parameters/parameter-form.tsx";
import { showFrame } from "../runs/use-layout.ts";
import type { MethodSummary } from "./integrate.engine.ts";
import { sketchIfTooLarge } from "./memory-check.ts";

/** A run that is being made, and the uncorrected run that it is shown beside. */
export interface PendingRun {
  name: string;
  title: string;
  baseline?: string;
}

interface Integration {
  /** The form's method; by default the suggested one. */
  method?: string;
  /** By method. */
  parameters: Readonly<Record<string, ParameterValues | undefined>>;
  seed?: number;
  fault?: InputErrorData;
  pending?: PendingRun;
  /** Whether the views follow the pending run; selecting another run ends that. */
  isWatching: boolean;
}

export const useIntegration = createProjectState<Integration>({ parameters: {}, isWatching: false });

export function useMethods(): Query<MethodSummary[]> {
  const { cellsId, batches } = useProject();
  return useQuery([cellsId, batches.length], () => engine.integrate.listMethods());
}

/** Harmony is quick, and takes every kind of values. */
function suggestedMethod({ batches }: ProjectSummary): string {
  return batches.length > 1 ? "harmony" : UNCORRECTED;
}

export function useChosenMethod(methods: readonly MethodSummary[]): MethodSummary {
  const project = useProject();
  const id = useIntegration(({ method }) => method) ?? suggestedMethod(project);
  return methods.find((method) => method.id === id) ?? methods[0];
}

export function chooseMethod(method: string): void {
  useIntegration.setState({ method, fault: undefined });
}

export function viewRun(name: string): void {
  useIntegration.setState({ isWatching: false });
  selectRun(name);
}

/** Queues a run with the form's parameters, and then an uncorrected one to compare it with if there is none. */
export async function startRun({ id, title }: Pick<MethodSummary, "id" | "title">): Promise<void> {
  const { parameters: byMethod, seed } = useIntegration.getState();
  const parameters = byMethod[id] ?? {};
  const umap = useViewSettings.getState().layoutParameters;
  const framed: string[] = [];
  useIntegration.setState({ fault: undefined });

  async function work(job: JobTicket<Float32Array>): Promise<void> {
    // Each answer waits for the page to be drawn, so they are asked for together.
    const [name, newBaseline, project] = await Promise.all([
      engine.integrate.plan(id, parameters),
      engine.integrate.plan(UNCORRECTED, {}),
      refreshProject(),
    ]);
    const sketch = await sketchIfTooLarge([{ method: id, title, parameters }]);
    if (sketch !== undefined) await engine.integrate.sketch(sketch).then(refreshProject);
    const existing = project && baselineOf(project)?.name;
    const baseline = id === UNCORRECTED ? undefined : (existing ?? newBaseline);
    useIntegration.setState({ pending: { name, title, baseline }, isWatching: true });
    framed.unshift(name);
    const made = await engine.integrate.run(job, id, { parameters, seed, umap });
    if (useIntegration.getState().isWatching) selectRun(made);
    if (baseline === undefined || existing !== undefined) return;
    // It comes second, because on a large dataset it takes minutes that the wanted run should not wait for.
    await refreshProject();
    showFrame(name, "umap", undefined);
    framed.unshift(baseline);
    await engine.integrate.run(job, UNCORRECTED, { umap });
  }

  await changeProject(
    {
      title: `Running ${title}`,
      onUpdate: (positions) => showFrame(framed[0], "umap", positions),
      // The run keeps its notices, and its details show them.
      onNotice: () => {},
      onFault(fault) {
        useIntegration.setState({ fault });
        if (usePage.getState() !== "integrate") showFault(fault);
      },
    },
    work,
  );
  for (const name of framed) showFrame(name, "umap", undefined);
  useIntegration.setState({ pending: undefined });
}
