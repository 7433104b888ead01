import { useRef } from "react";
import { create, type StoreApi, type UseBoundStore } from "zustand";
import { engine } from "../engine/client.ts";
import { type JobOptions, runJob } from "../engine/jobs.ts";
import type { JobTicket, Outcome } from "../engine/protocol.ts";
import type { ProjectSummary } from "./summary.engine.ts";

/** The page's copy of what the engine holds. */
export const useProjectStore = create<{ project?: ProjectSummary }>(() => ({}));

/** The open project, for components that the shell shows only while there is one. */
export function useProject(): ProjectSummary {
  const { project } = useProjectStore();
  // A component may render once more between the project's closing and its own removal.
  const last = useRef(project);
  last.current = project ?? last.current;
  if (!last.current) throw new Error("No project is open");
  return last.current;
}

export async function refreshProject(): Promise<ProjectSummary | undefined> {
  const project = await engine.project.summarize();
  useProjectStore.setState({ project });
  return project;
}

/** A job that changes the project. Whether or not it succeeds, the page's copy is then brought up to date. */
export function changeProject<Value, Update = never>(
  options: JobOptions<Update>,
  work: (job: JobTicket<Update>) => Promise<Value>,
): Promise<Outcome<Value>> {
  return runJob(options, (job: JobTicket<Update>) => work(job).finally(refreshProject));
}

/** A store that returns to its first state whenever another project is opened. */
export function createProjectState<State>(initial: State): UseBoundStore<StoreApi<State>> {
  const store = create<State>(() => initial);
  useProjectStore.subscribe(({ project }, earlier) => {
    if (project?.id !== earlier.project?.id) store.setState(initial, true);
  });
  return store;
}
