import { engine } from "../../engine/client.ts";
import { jobsFinished, runJob } from "../../engine/jobs.ts";
import { OPEN_JOB, openFiles } from "../../features/opening/opening.ts";
import { useProjectStore } from "../../project/project-store.ts";
import type { ProjectSummary } from "../../project/summary.engine.ts";
import { deleteProject } from "../../storage/database.ts";
import { keepNow } from "../../storage/keeping.ts";
import { formatCount } from "../../ui/format.ts";
import { ask } from "../../ui/question.tsx";
import type { LessonData } from "./lesson.ts";
import { LESSONS } from "./lessons.ts";

const STEPS = LESSONS.flatMap(({ steps }) => steps);

/** Opening a file adds these. */
const QUALITY_COLUMNS = [
  "total_counts",
  "n_genes_by_counts",
  "pct_counts_mt",
  "doublet_score",
  "predicted_doublet",
];

/** Batch, type and condition, and with donors also donor and sample. Each run adds its clusters. */
const simulatedColumns = ({ simulation }: LessonData) => (simulation.donors ? 5 : 3);

/** Whether it holds nothing but what a lesson would make again. */
function isLessonsOwn({ name, runs, columns, cells, cellsRead }: ProjectSummary): boolean {
  const steps = STEPS.filter(({ data }) => data.name === name);
  const runNames = steps.flatMap((step) => step.runs ?? []).map((run) => run.name);
  return (
    steps.length > 0 &&
    cells === cellsRead &&
    columns.filter(({ name }) => !QUALITY_COLUMNS.includes(name)).length <=
      simulatedColumns(steps[0].data) + runs.length &&
    runs.every((run) => runNames.includes(run.name))
  );
}

/** Asks, unless nothing is open or all that is open was made by a lesson. */
export async function mayReplaceData(wanted: string): Promise<boolean> {
  await jobsFinished(OPEN_JOB);
  const { project } = useProjectStore.getState();
  if (!project || isLessonsOwn(project)) return true;
  const fate = (await keepNow()) ? "stays under Recent projects" : "is lost unless you save it first";
  const answer = await ask({
    title: `Close ${project.name}?`,
    text: `It is open, with ${formatCount(project.cells, "cell")} and ${formatCount(project.runs.length, "run")}.`,
    options: [
      { id: "keep", label: "Keep it open", description: "Nothing changes." },
      { id: "replace", label: "Close it", description: `Opens ${wanted} in its place. Your work ${fate}.` },
    ],
  });
  return answer === "replace";
}

/** Opens it in place of the project, and tells whether that worked. */
export async function openSimulation({ name, simulation }: LessonData): Promise<boolean> {
  const made = await runJob({ title: "Simulating cells", tag: OPEN_JOB }, (job) =>
    engine.learn.simulatedFile(job, simulation),
  );
  const path = `${name}.h5ad`;
  const earlier = useProjectStore.getState().project;
  if (!made.ok || !(await openFiles([{ path, file: new File([made.value], path) }]))) return false;
  // Lessons would soon crowd the user's own work out of the recent projects. If tidying fails, nothing is lost.
  if (earlier?.storedId !== undefined && isLessonsOwn(earlier))
    await deleteProject(earlier.storedId).catch(() => {});
  return true;
}
