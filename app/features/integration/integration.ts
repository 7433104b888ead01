import type { InputErrorData } from "#compute/errors.ts";
import type { ComingRun } from "#workbench/runs/request-run.ts";
import { engine } from "../../engine/client.ts";
import { showFault } from "../../engine/messages.ts";
import { type Query, useQuery } from "../../engine/use-query.ts";
import { usePage } from "../../project/navigation.ts";
import {
  changeProject,
  createProjectState,
  useProject,
  useProjectStore,
} from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { selectRun, useViewSettings } from "../../project/view-settings.ts";
import type { ParameterValues } from "../../views/parameters/parameter-form.tsx";
import { showFrame } from "../runs/use-layout.ts";
import type { MethodSummary, RunUpdate } from "./integrate.engine.ts";
import { askingIfTooLarge } from "./memory-question.ts";

interface Integration {
  /** The form's method; by default the suggested one. */
  method?: string;
  /** By method. */
  parameters: Readonly<Record<string, ParameterValues | undefined>>;
  seed?: number;
  fault?: InputErrorData;
  /** The run that is being made. */
  pending?: ComingRun;
  /** Whether the views follow the pending run; selecting another run ends that. */
  isWatching: boolean;
}

export const useIntegration = createProjectState<Integration>({ parameters: {}, isWatching: false });

export function useMethods(): Query<MethodSummary[]> {
  const { cellsId, batches, roles } = useProject();
  return useQuery([cellsId, batches.length, roles.covariates], () => engine.integrate.listMethods());
}

export function useChosenMethod(methods: readonly MethodSummary[]): MethodSummary {
  const chosen = useIntegration(({ method }) => method);
  return (
    methods.find(({ id, isSuggested }) => (chosen === undefined ? isSuggested : id === chosen)) ?? methods[0]
  );
}

export function chooseMethod(method: string): void {
  useIntegration.setState({ method, fault: undefined });
}

export function viewRun(name: string): void {
  useIntegration.setState({ isWatching: false });
  selectRun(name);
}

function follow(update: RunUpdate): void {
  if (update.kind !== "frame") useProjectStore.setState({ project: update.project });
  const { pending, isWatching } = useIntegration.getState();
  switch (update.kind) {
    case "start":
      useIntegration.setState({ pending: update.coming, isWatching: true });
      break;
    case "frame":
      showFrame(update.run, "umap", update.positions);
      break;
    case "made":
      if (isWatching && update.run === pending?.name) selectRun(update.run);
      showFrame(update.run, "umap", undefined);
  }
}

/** Queues a run with the form's parameters. */
export async function startRun({ id, title }: Pick<MethodSummary, "id" | "title">): Promise<void> {
  const { parameters, seed } = useIntegration.getState();
  const request = { parameters: parameters[id], seed, umap: useViewSettings.getState().layoutParameters };
  useIntegration.setState({ fault: undefined });
  await changeProject(
    {
      title: `Running ${title}`,
      onUpdate: follow,
      // The run keeps its notices, and its details show them.
      onNotice: () => {},
      onFault(fault) {
        useIntegration.setState({ fault });
        if (usePage.getState() !== "integrate") showFault(fault);
      },
    },
    (job) => askingIfTooLarge((ifTooLarge) => engine.integrate.run(job, id, { ...request, ifTooLarge })),
  );
  const { pending } = useIntegration.getState();
  for (const name of [pending?.name, pending?.baseline])
    if (name !== undefined) showFrame(name, "umap", undefined);
  useIntegration.setState({ pending: undefined });
}

/** A run with the same method, parameters and seed, on the project as it is now. */
export function runAgain({ method, title, parameters, seed }: RunSummary): Promise<void> {
  useIntegration.setState((state) => ({
    method,
    seed,
    parameters: { ...state.parameters, [method]: parameters },
  }));
  return startRun({ id: method, title });
}
