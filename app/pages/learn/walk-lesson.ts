import { engine } from "../../engine/client.ts";
import { CANCELLED } from "../../engine/protocol.ts";
import { useComparison } from "../../features/comparison/comparison.ts";
import { showTests } from "../../features/differential/differential-state.ts";
import { changeExplore, startTest } from "../../features/exploration/explore-state.ts";
import { useIntegration, viewRun } from "../../features/integration/integration.ts";
import { useRunDrawer } from "../../features/integration/run-drawer-state.ts";
import { goTo } from "../../project/navigation.ts";
import { changeProject, useProjectStore } from "../../project/project-store.ts";
import { setColorBy, useViewSettings } from "../../project/view-settings.ts";
import { type LessonPlace, useLesson } from "./learn-state.ts";
import type { Facts, Lesson, Step } from "./lesson.ts";
import { mayReplaceData, openSimulation } from "./replace-data.ts";

let walk = new AbortController();

function arrangeViews(
  { page, runs, colorBy = "batch", showsPairs, drawer, board }: Step,
  facts: Facts,
): void {
  const shown = runs?.at(-1);
  if (shown) {
    viewRun(shown.name);
    useIntegration.setState({ method: shown.method, parameters: { [shown.method]: shown.parameters } });
  }
  setColorBy(typeof colorBy === "string" ? { kind: "column", name: colorBy } : colorBy(facts));
  useViewSettings.setState({ layout: "umap", showLinks: showsPairs ?? false });
  useRunDrawer.setState({ tab: drawer, height: drawer ? 1 : 0 });
  if (board) useComparison.setState({ view: board });
  goTo(page);
}

function arrangeTests({ tests: tab, showsStrongest }: Step, { tests }: Facts): void {
  if (!tab || !tests) return;
  const { design, test, strongest } = tests;
  const { group, gene } = (showsStrongest && strongest) || {};
  showTests({ design, tab, group, gene });
  startTest(test);
  changeExplore({
    groups: design.groupBy,
    between: design.condition,
    splitBy: design.condition,
    tab: "Volcano",
  });
}

/** Opens the step's data, makes its runs and shows its page. Nothing changes if the user keeps their own data. */
export async function showStep(lesson: Lesson, index: number): Promise<void> {
  const step = lesson.steps[index];
  const hasData = () => useProjectStore.getState().project?.name === step.data.name;
  if (!hasData() && !(await mayReplaceData("the lesson's cells"))) return;
  walk.abort();
  walk = new AbortController();
  const { signal } = walk;
  const report = (state: Pick<LessonPlace, "text" | "fault">) => {
    if (!signal.aborted) useLesson.setState({ place: { lesson, step: index, ...state } });
  };

  report({});
  if (!hasData() && !(await openSimulation(step.data))) return report({ fault: CANCELLED });
  if (signal.aborted) return;
  // The runs keep their notices, and the card shows a fault.
  const outcome = await changeProject(
    { title: "Preparing the lesson", signal, onNotice: () => {}, onFault: () => {} },
    async (job) => ({
      ...(await engine.learn.makeRuns(job, step.runs ?? [], step.board !== undefined)),
      tests: step.tests && (await engine.learn.testConditions(job)),
    }),
  );
  const { project } = useProjectStore.getState();
  if (signal.aborted) return;
  if (!outcome.ok || !project) return report({ fault: outcome.ok ? CANCELLED : outcome.fault });

  const { runs, recommended, tests } = outcome.value;
  const facts: Facts = {
    cells: project.cells,
    genes: project.genes,
    recommended,
    tests,
    of: (wanted) => runs[runs.findIndex(({ name }) => name === wanted.name)],
  };
  arrangeTests(step, facts);
  arrangeViews(step, facts);
  report({ text: step.text(facts) });
}

export function leaveLesson(): void {
  walk.abort();
  useLesson.setState({ place: undefined });
}
