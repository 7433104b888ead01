import { OPEN_JOB, openFiles } from "../data/opening.ts";
import { engine } from "../engine/client.ts";
import { jobsFinished, runJob } from "../engine/jobs.ts";
import { useProjectStore } from "../project/project-store.ts";
import { formatCount } from "../ui/format.ts";
import { ask } from "../ui/question.tsx";
import type { LessonData } from "./lesson.ts";
import { LESSONS } from "./lessons.ts";

const STEPS = LESSONS.flatMap(({ steps }) => steps);

/** Asks, unless nothing is open or all that is open was made by a lesson. */
export async function mayReplaceData(wanted: string): Promise<boolean> {
  await jobsFinished(OPEN_JOB);
  const { project } = useProjectStore.getState();
  if (!project) return true;
  const steps = STEPS.filter(({ data }) => data.name === project.name);
  const names = steps.flatMap(({ runs = [] }) => runs.map(({ name }) => name));
  if (steps.length > 0 && project.runs.every(({ name }) => names.includes(name))) return true;
  const answer = await ask({
    title: `Close ${project.name}?`,
    text: `It is open, with ${formatCount(project.cells, "cell")} and ${formatCount(project.runs.length, "run")}.`,
    options: [
      { id: "keep", label: "Keep it open", description: "Nothing changes. You can save it first." },
      { id: "replace", label: "Close it", description: `Opens ${wanted} in its place.` },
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
  return made.ok && openFiles([{ path, file: new File([made.value], path) }]);
}
