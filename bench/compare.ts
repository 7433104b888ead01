// Times a whole comparison as `cellweave compare` does it: every method, with clusters, UMAP and scores.
// Argument: [FILE] (default: pbmc-ifnb of the reference material)
import { sourcesOfPaths } from "#io/node/files.ts";
import { sharedPath } from "#testing/shared.ts";
import { compare } from "#workbench/compare/compare.ts";
import type { Comparison } from "#workbench/compare/comparison.ts";
import { openProject } from "#workbench/open/open.ts";
import { cpuSeconds, peakMegabytes } from "./tools/measure.ts";

const file = process.argv[2] ?? sharedPath("data", "pbmc-ifnb.h5ad");
const elapsed = () => Number((performance.now() / 1000).toFixed(1));

const endedAt = new Map<string, number>();
function onUpdate({ tasks }: Comparison): void {
  for (const { id, status } of tasks) {
    if (status !== "waiting" && status !== "running" && !endedAt.has(id)) endedAt.set(id, elapsed());
  }
}

const project = await openProject(sourcesOfPaths([file]));
project.setRoles({ label: undefined });
const { tasks, board, recommended } = await compare(project, { onUpdate });
project.close();

const rows = tasks.map(({ id, run, estimatedSeconds, status, error }) => {
  const row = board.rows.find(({ name }) => name === run);
  const times = {
    planned: Number(estimatedSeconds.toFixed(1)),
    method: Number(row?.seconds.toFixed(1) ?? 0),
    shownAt: endedAt.get(id),
  };
  return [
    id,
    { ...times, estimatedTotal: Number(row?.rating?.total.toFixed(3) ?? 0), status: error ?? status },
  ];
});
console.table(Object.fromEntries(rows));
console.log({
  cells: project.dataset.cellNames.length,
  threads: project.backend.cpu.threads,
  recommended,
  seconds: elapsed(),
  cpuSeconds: Number(cpuSeconds().toFixed(1)),
  peakMegabytes: Math.round(peakMegabytes()),
});
