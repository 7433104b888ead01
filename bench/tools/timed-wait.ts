// Opens a file with its labels hidden, and compares the methods or advises. It prints a `Wait`. Arguments: FILE TASK
import { advise } from "#workbench/advise/advise.ts";
import { compare } from "#workbench/compare/compare.ts";
import { openFiles } from "#workbench/node/files.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { peakMegabytes, StageTimer } from "./measure.ts";

export interface Wait {
  seconds: number;
  megabytes: number;
  stages: Record<string, number>;
  /** The recommended run, or the score. */
  answer: string;
  /** When each run of a comparison had its UMAP and scores. */
  runs: { id: string; shownAt: number; outcome: string }[];
}

const [path, task] = process.argv.slice(2);
const [timer, started] = [new StageTimer(), performance.now()];
const elapsed = () => (performance.now() - started) / 1000;
const { progress } = timer;
progress({ stage: "Opening the files" });
const backend = await selectBackend("wasm");
const project = await openFiles([path], { backend, progress, roles: { label: undefined } });

async function compared(): Promise<Pick<Wait, "answer" | "runs">> {
  const endedAt = new Map<string, number>();
  const { tasks, board, recommended } = await compare(project, {
    progress,
    onUpdate({ tasks }) {
      for (const { id, status } of tasks)
        if (status !== "waiting" && status !== "running" && !endedAt.has(id)) endedAt.set(id, elapsed());
    },
  });
  const runs = tasks.map(({ id, run, status, error }) => {
    const row = board.rows.find(({ name }) => name === run);
    const outcome = error ?? row?.rating?.total.toFixed(3) ?? status;
    return { id, shownAt: endedAt.get(id) ?? 0, outcome };
  });
  return { answer: recommended ?? "none", runs };
}

const outcome =
  task === "compare"
    ? await compared()
    : { answer: (await advise(project, { progress })).score.toFixed(3), runs: [] };
const wait: Wait = {
  ...outcome,
  seconds: elapsed(),
  megabytes: Math.round(peakMegabytes()),
  stages: timer.finish(),
};
console.log(JSON.stringify(wait));
