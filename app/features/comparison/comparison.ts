import type { InputErrorData } from "#compute/errors.ts";
import type { ComparisonTask } from "#workbench/compare/tasks.ts";
import { engine } from "../../engine/client.ts";
import { showFault } from "../../engine/messages.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { goTo, usePage } from "../../project/navigation.ts";
import { changeProject, createProjectState, refreshProject } from "../../project/project-store.ts";
import { selectRun, useViewSettings } from "../../project/view-settings.ts";
import type { ParameterValues } from "../../views/parameters/parameter-form.tsx";
import { sketchIfTooLarge } from "../integration/memory-check.ts";
import type { ComparisonRequest } from "./compare.engine.ts";

export const COMPARISON_JOB = "comparison";

interface ComparisonState {
  view: "scoreboard" | "gallery" | "morph" | "metrics";
  /** The methods and file embeddings that the user has unticked. */
  leftOut: readonly string[];
  /** Whether large data is compared on all cells, not on a sketch. */
  usesAllCells: boolean;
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
  const sweep = only?.sweep;
  const { leftOut, usesAllCells, scoring } = useComparison.getState();
  const sketch = usesAllCells ? false : undefined;
  const isTicked = (id: string) => !leftOut.includes(id);
  useComparison.setState({ fault: undefined, tasks: [], swept: sweep?.method });

  async function work(job: JobTicket<readonly ComparisonTask[]>): Promise<void> {
    const offer = await engine.compare.offer(sketch);
    const methods = only ? (only.methods ?? []) : offer.runs.map(({ method }) => method).filter(isTicked);
    const planned = offer.runs.filter(({ method }) => method === sweep?.method || methods.includes(method));
    const smaller = offer.sketchCells === undefined ? await sketchIfTooLarge(planned) : undefined;
    await engine.compare.run(job, {
      sweep,
      sketch: smaller ?? sketch,
      scoring,
      methods,
      embeddings: offer.embeddings.filter(isTicked),
      umap: useViewSettings.getState().layoutParameters,
    });
  }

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
    work,
  );
  useComparison.setState(({ tasks }) => ({
    tasks: tasks.map((task) =>
      task.status === "waiting" || task.status === "running" ? { ...task, status: "cancelled" } : task,
    ),
  }));
  const recommended = outcome.ok && (await engine.compare.standings()).board.recommendation?.run;
  if (recommended) selectRun(recommended);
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
