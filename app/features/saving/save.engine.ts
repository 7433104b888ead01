import { type SaveOptions, saveProject } from "#workbench/saved/save.ts";
import { writeFile } from "../../engine/file-writer.engine.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";

export type H5adOptions = Pick<SaveOptions, "corrected" | "gzip" | "slim">;

export function h5ad(job: EngineJob, options: H5adOptions): Promise<Blob> {
  return writeFile((sink) => saveProject(currentProject(), sink, { ...job, ...options }));
}

export function someCells(job: EngineJob, cells: Int32Array): Promise<Blob> {
  return writeFile((sink) => saveProject(currentProject().subset(cells), sink, job));
}
