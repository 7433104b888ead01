import type { Monitor } from "#compute/job.ts";
import { sourceOfBlob } from "#io/blob-source.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { openInRounds } from "#workbench/open/open.ts";
import type { Project } from "#workbench/project/project.ts";
import { currentBackend } from "../engine/session.engine.ts";
import type { DroppedFile } from "../files/dropped-files.ts";

/** What a project is read from. The same origin always gives the same cells and genes. */
export interface Origin {
  readonly files: readonly DroppedFile[];
  readonly read: ReadOptions;
  readonly asVersion1?: boolean;
}

export function sourcesOf(files: readonly DroppedFile[]) {
  return files.map(({ path, file }) => sourceOfBlob(path, file));
}

export async function openOrigin({ files, read, asVersion1 }: Origin, monitor: Monitor): Promise<Project> {
  const rounds = [...new Set(files.map(({ round }) => round))];
  return openInRounds(
    rounds.map((round) => sourcesOf(files.filter((file) => file.round === round))),
    { ...monitor, read: { ...read, asVersion1 }, backend: await currentBackend(monitor) },
  );
}
