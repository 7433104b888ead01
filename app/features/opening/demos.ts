import { EngineError } from "../../engine/fault.ts";
import { runJob } from "../../engine/jobs.ts";
import { adjustQuality } from "../quality/quality.ts";
import { OPEN_JOB, openFiles } from "./opening.ts";

/** An entry of public/demos/demos.json. */
export interface Demo {
  id: string;
  title: string;
  description: string;
  credit: string;
  file: string;
  cells: number;
  batches: number;
  /** Parameters of quality control that suit it better than the defaults. */
  quality?: Record<string, unknown>;
}

export async function fetchDemoFile(name: string): Promise<Response> {
  const response = await fetch(`${import.meta.env.BASE_URL}demos/${name}`).catch(() => undefined);
  if (response?.ok) return response;
  throw new EngineError({
    code: "offline",
    message: `The demo file ${name} could not be loaded.`,
    hint: "Check that the app's server is running, then try again.",
  });
}

export async function listDemos(): Promise<Demo[]> {
  return (await fetchDemoFile("demos.json")).json();
}

/** Opens it in place of the project, and tells whether that worked. */
export async function openDemo({ file: name, title, quality }: Demo): Promise<boolean> {
  const fetched = await runJob({ title: `Fetching ${title}`, tag: OPEN_JOB }, async () =>
    (await fetchDemoFile(name)).blob(),
  );
  const isOpen = fetched.ok && (await openFiles([{ path: name, file: new File([fetched.value], name) }]));
  if (isOpen && quality) await adjustQuality("Checking cell quality", { shared: quality });
  return isOpen;
}
