// The page's list of results, and all that changes it.
import { create } from "zustand";
import type { DeconvolutionFile } from "#workbench/deconvolve/files.ts";
import { engine } from "../../engine/client.ts";
import { type JobOptions, runJob } from "../../engine/jobs.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { fetchDemoFile } from "../../features/opening/demos.ts";
import { saveAs } from "../../features/saving/save-file.ts";
import type { DroppedFile } from "../../files/dropped-files.ts";
import { useProjectStore } from "../../project/project-store.ts";
import { ask } from "../../ui/question.tsx";
import type { ResultEntry } from "./deconvolve.engine.ts";

export const DECONVOLVE_JOB = "deconvolve";
export const SHUFFLE_JOB = "shuffle";
const DEMO_CELLS = "simulated.h5ad.gz";

interface Results {
  /** Absent until the engine has been asked. */
  results?: readonly ResultEntry[];
  notices: readonly string[];
  /** The project that was open when they were listed. */
  projectId?: number;
  chosen?: string;
  exported: readonly string[];
}

export const useResults = create<Results>(() => ({ notices: [], exported: [] }));

const openProjectId = () => useProjectStore.getState().project?.id;

export async function refreshResults(chosen = useResults.getState().chosen): Promise<void> {
  const projectId = openProjectId();
  useResults.setState({ ...(await engine.deconvolve.list()), projectId, chosen });
}

// The browser asks before the tab takes with it a result that is neither exported nor in the open project.
addEventListener("beforeunload", (event) => {
  const { results = [], exported, projectId } = useResults.getState();
  const isAtRisk = ({ id, isMadeHere, isDemo, isInProject }: ResultEntry) =>
    isMadeHere && !isDemo && !exported.includes(id) && !(isInProject && projectId === openProjectId());
  if (results.some(isAtRisk)) event.preventDefault();
});

/** A job whose answer is the result to show. Its notices are shown with the result. */
function makeResult(options: JobOptions<never>, work: (job: JobTicket) => Promise<string>) {
  return runJob({ tag: DECONVOLVE_JOB, onNotice() {}, ...options }, async (job) =>
    refreshResults(await work(job)),
  );
}

async function demoCells(): Promise<DroppedFile> {
  return { path: DEMO_CELLS, file: new File([await (await fetchDemoFile(DEMO_CELLS)).blob()], DEMO_CELLS) };
}

/** The result is shown at once, and its shuffles follow as a job of their own, which may be stopped. */
export async function makeCheckedResult(
  options: JobOptions<never>,
  work: (job: JobTicket) => Promise<string>,
) {
  const outcome = await makeResult(options, work);
  const { results, chosen } = useResults.getState();
  const made = results?.find(({ id }) => id === chosen);
  if (outcome.ok && made?.isTested) void checkShuffled(made.id);
  return outcome;
}

export function runDemo() {
  return makeCheckedResult({ title: "Running the demo" }, async (job) =>
    engine.deconvolve.demo(job, await demoCells()),
  );
}

export async function checkShuffled(id: string): Promise<void> {
  const options = { title: "Checking shuffled groups", tag: SHUFFLE_JOB };
  const { ok } = await makeResult(options, (job) => engine.deconvolve.shuffle(job, id));
  if (ok) useResults.setState(({ exported }) => ({ exported: exported.filter((other) => other !== id) }));
}

export function keepInProject(id: string) {
  return makeResult({ title: "Keeping the result", tag: undefined }, () =>
    engine.deconvolve.keep(id).then(() => id),
  );
}

export async function removeResult({ id, name }: ResultEntry): Promise<void> {
  const option = { id: "yes", label: "Remove it", description: "Files that you have saved keep it." };
  if (!(await ask({ title: `Remove the result for ${name}?`, options: [option] }))) return;
  await makeResult({ title: "Removing the result", tag: undefined }, () =>
    engine.deconvolve.remove(id).then(() => id),
  );
}

export async function exportResult(id: string, file: DeconvolutionFile | "all"): Promise<void> {
  const isSaved = await saveAs(file === "all" ? "deconvolution.zip" : file, (job) =>
    engine.deconvolve.file(job, id, file),
  );
  if (isSaved && file === "all") useResults.setState(({ exported }) => ({ exported: [...exported, id] }));
}

export function saveExampleTables() {
  return saveAs("example-tables.zip", async (job) => engine.deconvolve.exampleTables(job, await demoCells()));
}
