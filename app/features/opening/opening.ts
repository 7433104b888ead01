import { create } from "zustand";
import type { InputErrorData } from "#compute/errors.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { engine } from "../../engine/client.ts";
import { cancelAllJobs, jobsFinished } from "../../engine/jobs.ts";
import { dismissMessages, showFault, showInfo } from "../../engine/messages.ts";
import { CANCELLED } from "../../engine/protocol.ts";
import { type DroppedFile, describeFiles } from "../../files/dropped-files.ts";
import { goTo } from "../../project/navigation.ts";
import { changeProject, useProjectStore } from "../../project/project-store.ts";
import { selectedRun } from "../../project/view-settings.ts";
import { isKept, keepNow } from "../../storage/keeping.ts";
import { formatCount } from "../../ui/format.ts";
import { ask } from "../../ui/question.tsx";
import { describeChoice, noticeWithSettings } from "../../ui/read-choices.ts";
import { mapFiles, suggestFrom } from "../mapping/mapping.ts";

export const OPEN_JOB = "open";

interface Opening {
  /** What the open project was read from, and how. */
  files: readonly DroppedFile[];
  read: ReadOptions;
  /** Why the last drop did not open, while no project is open to cover it. */
  fault?: InputErrorData;
  /** Parts of a sample, which wait for the rest to be dropped. */
  incomplete: readonly DroppedFile[];
}

const NOTHING_OPEN: Opening = { files: [], read: {}, fault: undefined, incomplete: [] };
export const useOpening = create<Opening>(() => NOTHING_OPEN);

const INCOMPLETE_CODES = new Set(["missing-list", "missing-matrix"]);
const MTX_PART = /^[^/]*(barcodes|cells|features|genes|\.mtx)[^/]*$/i;
export const TABLE_NAME = /\.(csv|tsv|txt|tab|xlsx)(\.(gz|bz2|xz))?$/i;

/** The files of both lists. One that is dropped again counts once; another of the same path is numbered. */
function joinFiles(
  earlier: readonly DroppedFile[],
  later: readonly DroppedFile[],
  round?: number,
): DroppedFile[] {
  const isSame = (a: DroppedFile, b: DroppedFile) =>
    a.path === b.path && a.file.size === b.file.size && a.file.lastModified === b.file.lastModified;
  const added = later.filter((file) => !earlier.some((known) => isSame(known, file)));
  const clashes = (folder: string) =>
    added.some(({ path }) => earlier.some((known) => known.path === folder + path));
  let folder = "";
  for (let copy = 2; clashes(folder); copy++) folder = `sample${copy}/`;
  return [...earlier, ...added.map(({ path, file }) => ({ path: folder + path, file, round }))];
}

const nextRound = (files: readonly DroppedFile[]) => (files.at(-1)?.round ?? 0) + 1;

/** Opens the files in place of the project, which stays if they fail. Whatever is ambiguous is asked. */
export async function openFiles(
  files: readonly DroppedFile[],
  read: ReadOptions = { barcodes: "nonempty" },
  how: "open" | "reread" | "add" = "open",
): Promise<boolean> {
  useOpening.setState({ fault: undefined });
  dismissMessages(({ tone }) => tone === "danger");
  const outcome = await changeProject(
    { title: `Opening ${describeFiles(files)}`, tag: OPEN_JOB, onFault: () => {} },
    (job) => engine.data[how](job, files, read),
  );
  const { project } = useProjectStore.getState();
  if (outcome.ok) {
    useOpening.setState({ ...NOTHING_OPEN, files, read });
    if (how !== "reread") goTo(project?.runs.length && how === "open" ? "integrate" : "data");
    return true;
  }

  const { fault } = outcome;
  if (fault.choice) {
    const { title, options } = describeChoice(fault.choice.option, fault.choice.available);
    const answer = await ask({ title, text: fault.message, options });
    if (answer !== undefined) return openFiles(files, { ...read, [fault.choice.option]: answer }, how);
  }
  if (fault.code === CANCELLED.code) return false;
  useOpening.setState({
    fault: project ? undefined : fault,
    incomplete: !project && INCOMPLETE_CODES.has(fault.code) ? files : [],
  });
  if (project) showFault(fault);
  return false;
}

export function forgetFailedDrop(): void {
  useOpening.setState({ fault: undefined, incomplete: [] });
}

function lossOfRuns(): string {
  const runs = useProjectStore.getState().project?.runs.length ?? 0;
  if (runs === 0) return "";
  const fate = isKept() ? "left with the present data, under Recent projects" : "lost unless you save first";
  return `The ${runs === 1 ? "run is" : `${runs} runs are`} ${fate}.`;
}

async function confirmLoss(title: string, label: string): Promise<boolean> {
  const description = lossOfRuns();
  return (
    description === "" || (await ask({ title, options: [{ id: "yes", label, description }] })) !== undefined
  );
}

/** What the user said of one matrix's values is not carried over to another. */
export async function changeReading(change: ReadOptions): Promise<void> {
  const { files, read } = useOpening.getState();
  // Turning a table round leaves none of its cells.
  if (change.orientation && !(await confirmLoss("Read the files again?", "Read them again"))) return;
  await openFiles(
    files,
    { ...read, ...(change.layer !== undefined && { values: undefined }), ...change },
    "reread",
  );
}

export async function joinMetadata(tables: readonly DroppedFile[]): Promise<void> {
  const outcome = await changeProject({ title: `Joining ${describeFiles(tables)}` }, (job) =>
    engine.data.joinMetadata(job, tables),
  );
  if (!outcome.ok) return;
  useOpening.setState(({ files }) => ({ files: joinFiles(files, tables, nextRound(files)) }));
  showInfo(outcome.value.map(noticeWithSettings).join(" "));
}

export async function addSamples(added: readonly DroppedFile[]): Promise<void> {
  const { files, read } = useOpening.getState();
  const all = joinFiles(files, added, nextRound(files));
  if (all.length > files.length) await openFiles(all, read, "add");
  else showInfo(`The project already has ${describeFiles(added)}.`);
}

/** Whatever was dropped or picked. With data open, it asks what they are for. */
export async function takeFiles(files: readonly DroppedFile[]): Promise<void> {
  if (files.length === 0) {
    showFault({
      code: "empty",
      message: "The folder holds no files.",
      hint: "Drop the folder that holds your data.",
    });
    return;
  }
  // Drops in quick succession build on each other.
  await jobsFinished(OPEN_JOB);
  const { project } = useProjectStore.getState();
  const { incomplete } = useOpening.getState();
  if (!project) {
    // A whole folder, or a file of another kind, does not complete loose mtx files.
    const completes = files.every(({ path }) => MTX_PART.test(path));
    await openFiles(completes ? joinFiles(incomplete, files) : files);
    return;
  }

  const loss = lossOfRuns();
  const asMetadata = {
    id: "metadata",
    label: "Join as metadata",
    description: "A table with a row per cell or per sample adds its columns.",
  };
  const run = selectedRun(project.runs);
  const clusters = run?.clusterColumn;
  const asQuery = {
    id: "map",
    label: "Map onto this project",
    description: `Places the new cells on ${run?.name} and labels them. Nothing moves.`,
  };
  const asReference = {
    id: "reference",
    label: "Name my clusters from it",
    description: "Takes it as an annotated reference, and suggests a name for each cluster.",
  };
  const answer = await ask({
    title: `What should happen with ${describeFiles(files)}?`,
    text: `${project.name} is open, with ${formatCount(project.cells, "cell")}.`,
    options: [
      ...(files.every(({ path }) => TABLE_NAME.test(path)) ? [asMetadata] : []),
      ...(run ? [asQuery] : []),
      {
        id: "add",
        label: "Add as more samples",
        description: "To integrate again. Your annotations, filter and runs are kept.",
      },
      ...(clusters ? [asReference] : []),
      { id: "replace", label: "Open instead", description: `Closes the data that is open. ${loss}` },
    ],
  });
  if (answer === "metadata") await joinMetadata(files);
  if (answer === "add") await addSamples(files);
  if (answer === "map") await mapFiles(files, run?.name);
  if (answer === "reference" && clusters) await suggestFrom(files, clusters);
  if (answer === "replace") await openFiles(files);
}

export async function closeProject(): Promise<void> {
  if (!(await keepNow()) && !(await confirmLoss("Close this dataset?", "Close it"))) return;
  cancelAllJobs();
  await changeProject({ title: "Closing" }, () => engine.data.close());
  useOpening.setState(NOTHING_OPEN);
  goTo("data");
}
