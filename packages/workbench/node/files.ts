import { tmpdir } from "node:os";
import { sourcesOfPaths } from "#io/node/files.ts";
import { scratchSpaceIn } from "#io/node/scratch.ts";
import { isSameFile, writeFileAtomically } from "#io/node/write-file.ts";
import { provideScratchSpace } from "#io/scratch/space.ts";
import { type OpenOptions, openProject } from "../open/open.ts";
import type { Project } from "../project/project.ts";
import { type SaveOptions, saveProject } from "../saved/save.ts";

provideScratchSpace(scratchSpaceIn(tmpdir()));

/** Opens files, folders or archives as one project. Large files stay on disk. */
export async function openFiles(paths: readonly string[], options?: OpenOptions): Promise<Project> {
  return openProject(sourcesOfPaths(paths), options);
}

/** Writes the project as h5ad. The file is either whole or untouched, and may be the one that was opened. */
export function saveFile(project: Project, path: string, options?: SaveOptions): Promise<void> {
  const strict = project.source.samples.some(({ files }) => isSameFile(files[0], path));
  return writeFileAtomically(path, (sink) => saveProject(project, sink, { ...options, strict }));
}
