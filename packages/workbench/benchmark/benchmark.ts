// Measures each back end on this computer. It has data of its own, and touches no project.
import type { Backend, BackendName } from "#compute/backend.ts";
import { type Adapter, describeAdapter, GPU_TITLES, type GpuName } from "#compute/gpu/adapters.ts";
import { startChecked } from "#compute/gpu/select.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { selectBackend } from "../platform/backends.ts";
import { measureTask, type Timing } from "./measure.ts";
import { TASKS, type Task } from "./tasks.ts";

export interface BackendReport {
  readonly name: BackendName;
  readonly adapter: Adapter;
  /** Whether a known product came out right. Absent until it is tried, and for `wasm`, which gives the answer. */
  readonly passedSelfCheck?: boolean;
  /** Why it did not start, or stopped. */
  readonly failure?: string;
  /** By the task's id. */
  readonly timings: Readonly<Partial<Record<string, Timing>>>;
}

export interface BenchmarkReport {
  readonly tasks: readonly Pick<Task, "id" | "title" | "use" | "unit">[];
  readonly backends: readonly BackendReport[];
  /** What "auto" takes. Absent until it is known. */
  readonly automatic?: BackendName;
  readonly isComplete: boolean;
}

export interface BenchmarkOptions {
  /** Each task grows until one run takes this long. */
  leastSeconds: number;
  /** Hears the report each time that it has grown. */
  onReport?(report: BenchmarkReport): void;
}

const GPUS: readonly GpuName[] = ["webgpu", "webgl"];
/** A real graphics card is slow to answer and quick to work, so it may need runs this many times longer. */
const PATIENCE = 25;

/** What this computer offers, with nothing started or measured. */
export async function surveyBackends(): Promise<BenchmarkReport> {
  const { threads } = (await selectBackend("wasm")).cpu;
  const reason = globalThis.crossOriginIsolated === false ? ", as the page is not cross-origin isolated" : "";
  const description = `The processor, on ${threads === 1 ? `one thread${reason}` : `${threads} threads`}`;
  const gpus = await Promise.all(
    GPUS.map(async (name) => ({ name, adapter: await describeAdapter(name), timings: {} })),
  );
  return {
    tasks: TASKS.map(({ id, title, use, unit }) => ({ id, title, use, unit })),
    backends: [{ name: "wasm", adapter: { kind: "hardware", description }, timings: {} }, ...gpus],
    automatic: gpus.some(({ adapter }) => adapter.kind === "hardware") ? undefined : "wasm",
    isComplete: false,
  };
}

export async function benchmarkBackends(
  { leastSeconds, onReport }: BenchmarkOptions,
  monitor: Monitor,
): Promise<BenchmarkReport> {
  const wasm = await selectBackend("wasm");
  let report = await surveyBackends();
  onReport?.(report);
  const present = report.backends.filter(({ adapter }) => adapter.kind !== "none");

  for (const [position, { name, adapter }] of present.entries()) {
    const timings: Record<string, Timing> = {};
    const note = (change: Partial<BackendReport>) => {
      const backends = report.backends.map((entry) =>
        entry.name === name ? { ...entry, ...change } : entry,
      );
      report = { ...report, backends };
      onReport?.(report);
    };
    const reach = (stage: string, tasksDone: number) =>
      checkpoint(
        monitor,
        `${stage} on ${name === "wasm" ? "the processor" : GPU_TITLES[name]}`,
        (position + tasksDone / TASKS.length) / present.length,
      );

    const budget = { leastSeconds, mostSeconds: adapter.kind === "hardware" ? PATIENCE * leastSeconds : 0 };

    let backend: Backend = wasm;
    if (name !== "wasm") {
      await reach("Self-check", 0);
      try {
        backend = Object.assign(await startChecked(name, wasm), {
          onFailure: (failure: string) => note({ failure }),
        });
        note({ passedSelfCheck: true });
      } catch (error) {
        note({
          passedSelfCheck: false,
          failure: `It is not used: ${error instanceof Error ? error.message : error}.`,
        });
        continue;
      }
    }
    for (const [done, task] of TASKS.entries()) {
      await reach(task.title, done);
      timings[task.id] = await measureTask(task, backend, wasm, budget, monitor);
      // A device that has failed hands its work to `wasm`, whose time must not pass for its own.
      if (backend.name !== name) break;
      note({ timings: { ...timings } });
    }
  }
  await checkpoint(monitor, "Making the automatic choice", 1);
  return { ...report, automatic: (await selectBackend("auto")).name, isComplete: true };
}
