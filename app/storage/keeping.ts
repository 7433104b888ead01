// Saves the open project in the browser's storage whenever it may have changed.
import { create } from "zustand";
import type { InputErrorData } from "#compute/errors.ts";
import { callListeners, engine } from "../engine/client.ts";
import { dismissMessages, showFault } from "../engine/messages.ts";
import { useProjectStore } from "../project/project-store.ts";
import type { ProjectSummary } from "../project/summary.engine.ts";
import { useViewSettings } from "../project/view-settings.ts";
import { claim, release, unlessOpen } from "./claims.ts";
import { deleteProject, isNewer, listProjects, storageFault } from "./database.ts";
import { currentDesk, onDeskChange } from "./desk.ts";
import { protectStorage } from "./persistence.ts";

/** In `sessionStorage`: the project that this tab comes back to. */
export const OPEN_PROJECT_KEY = "cellweave-project";

export const useKeeping = create<{ isSaving: boolean; fault?: InputErrorData }>(() => ({ isSaving: false }));

/** The project whose settings the page has taken over. Until then, its stores hold defaults. */
let adopted: ProjectSummary | undefined;
let isWanted = false;
let saving: Promise<void> | undefined;

async function saveOnce({ id, storedId }: ProjectSummary): Promise<void> {
  const earlier = useKeeping.getState().fault;
  try {
    if (storedId === undefined || !(await claim(storedId))) return;
    if (adopted?.id !== id) return release(storedId);
    if (await engine.storage.keep(id, currentDesk())) protectStorage();
    useKeeping.setState({ fault: undefined });
    if (earlier) dismissMessages(({ title }) => title === earlier.message);
  } catch (error) {
    const fault = storageFault(error);
    if (adopted?.id !== id) return;
    if (fault.code !== earlier?.code) showFault(fault);
    useKeeping.setState({ fault });
  }
}

async function saveWhileWanted(): Promise<void> {
  do {
    // Changes that come together are saved together.
    await Promise.resolve();
    isWanted = false;
    if (adopted) await saveOnce(adopted);
  } while (isWanted);
  saving = undefined;
  useKeeping.setState({ isSaving: false });
}

function requestSave(): Promise<void> {
  isWanted = true;
  saving ??= saveWhileWanted();
  return saving;
}

/** Saves now, and tells whether the open project, if there is one, would come back after a reload. */
export async function keepNow(): Promise<boolean> {
  if (!adopted) return true;
  useKeeping.setState({ isSaving: true });
  await requestSave();
  return isKept();
}

export function isKept(): boolean {
  return adopted?.storedId !== undefined && !useKeeping.getState().fault;
}

/** Opening the same files again and again leaves one entry, as long as nothing was done with them. */
async function dropUntouchedTwins(id: string): Promise<void> {
  const projects = (await listProjects()).filter((project) => !isNewer(project));
  const [own, ...sources] = [projects.find((project) => project.id === id), ...projects].map((project) =>
    JSON.stringify(project?.files.map(({ path, size }) => [path, size])),
  );
  for (const [at, twin] of projects.entries())
    if (!twin.hasWork && sources[at] === own) await unlessOpen(twin.id, () => deleteProject(twin.id));
}

function adopt(project: ProjectSummary | undefined): void {
  if (adopted?.storedId !== undefined && adopted.storedId !== project?.storedId) release(adopted.storedId);
  adopted = undefined;
  useKeeping.setState({ fault: undefined });
  if (project?.view) useViewSettings.setState({ ...project.view, isolated: new Set(project.view.isolated) });
  adopted = project;
  const id = project?.storedId;
  if (id === undefined) return void sessionStorage.removeItem(OPEN_PROJECT_KEY);
  sessionStorage.setItem(OPEN_PROJECT_KEY, id);
  // Tidying can wait for the next visit.
  keepNow()
    .then(() => dropUntouchedTwins(id))
    .catch(() => {});
}

export function startKeeping(): void {
  useProjectStore.subscribe(({ project }) => (project?.id === adopted?.id ? void keepNow() : adopt(project)));
  useViewSettings.subscribe((view) => {
    if (!adopted || adopted.id !== useProjectStore.getState().project?.id) return;
    // A stopped engine is reported where it is restarted.
    engine.storage.setView(adopted.id, { ...view, isolated: [...view.isolated] }).catch(() => {});
    void keepNow();
  });
  onDeskChange(keepNow);
  // Any call may have left an attachment. Looking costs little, but a write that failed is not repeated for it.
  callListeners.add((feature) => feature !== "storage" && isKept() && void requestSave());
  addEventListener("beforeunload", (event) => {
    const { isSaving, fault } = useKeeping.getState();
    if (isSaving || fault) event.preventDefault();
  });
}
