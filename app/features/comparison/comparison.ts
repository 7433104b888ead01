import type { InputErrorData } from "#compute/errors.ts";
import type { ComparisonRequest } from "#workbench/compare/request-comparison.ts";
import type { ComparisonTask } from "#workbench/compare/tasks.ts";
import { engine } from "../../engine/client.ts";
import { showFault } from "../../engine/messages.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { goTo, usePage } from "../../project/navigation.ts";
import { changeProject, createProjectState, refreshProject } from "../../project/project-store.ts";
import { selectRun, setColorBy, useViewSettings } from "../../project/view-settings.ts";
import type { ParameterValues } from "../../views/parameters/parameter-form.tsx";
import { askingIfTooLarge } from "../integration/memory-question.ts";

export const COMPARISON_JOB = "comparison";

interface ComparisonState {
  view: "scoreboard" | "gallery" | "morph" | "metrics";
  /** The methods and file embeddings that the user has unticked. */
  leftOut: readonly string[];
  /** Whether large data is compared on all cells, not on a sketch. */
  usesAllCells: boolean;
  /** Seconds for slow methods and for variants of the best, if not the default. */
  budget?: number;
  scoring: ParameterValues;
  /** Of the latest comparison. */
  tasks: readonly ComparisonTask[];
  fault?: InputErrorData;
  /** The method of the latest sweep, whose parameters a fault may name. */
  swept?: string;
  /** The run whose legend and details are shown. */
  selected?: string;
}

export const useComparison = createProjectState<ComparisonState>({
  view: "scoreboard",
  leftOut: [],
  usesAllCells: false,
  scoring: {},
  tasks: [],
});

/** Compares the ticked methods and embeddings, or only adds the given methods or sweep to the board. */
export async function startComparison(only?: Pick<ComparisonRequest, "methods" | "sweep">): Promise<void> {
  const { leftOut, usesAllCells, budget, scoring } = useComparison.getState();
  const umap = useViewSettings.getState().layoutParameters;
  const request = {
    ...(only ?? { budget }),
    leftOut,
    scoring,
    umap,
    sketch: usesAllCells ? (false as const) : undefined,
  };
  useComparison.setState({ fault: undefined, tasks: [], swept: only?.sweep?.method });
  const outcome = await changeProject(
    {
      title: "Comparing methods",
      tag: COMPARISON_JOB,
      onUpdate(tasks) {
        useComparison.setState({ tasks });
        void refreshProject();
      },
      // Each run keeps its notices, and its details show them.
      onNotice: () => {},
      onFault(fault) {
        useComparison.setState({ fault });
        if (usePage.getState() !== "compare") showFault(fault);
      },
    },
    (job: JobTicket<readonly ComparisonTask[]>) =>
      askingIfTooLarge((ifTooLarge) => engine.compare.run(job, { ...request, ifTooLarge })),
  );
  useComparison.setState(({ tasks }) => ({
    tasks: tasks.map((task) =>
      task.status === "waiting" || task.status === "running" ? { ...task, status: "cancelled" } : task,
    ),
  }));
  if (outcome.ok && outcome.value.recommended !== undefined) selectRun(outcome.value.recommended);
}

/** From another page: goes to the board and fills it. */
export function openComparison(): void {
  goTo("compare");
  void startComparison();
}

export function exploreRun(name: string): void {
  selectRun(name);
  goTo("explore");
}

/** Goes to the gallery, with the cells coloured by how far each run has blended them into another type. */
export function showBlendedCells(): void {
  setColorBy({ kind: "run-value", name: "blending" });
  useComparison.setState({ view: "gallery" });
}
