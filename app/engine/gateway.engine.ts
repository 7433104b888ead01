import { expose } from "comlink";
import { faultOf } from "./fault.ts";
import { asForeground } from "./idle.engine.ts";
import { type EngineJob, hasJobId, type JobEvent, type Outcome } from "./protocol.ts";

const PROGRESS_INTERVAL_MS = 200;

/** Jobs run one at a time, but each may make several calls, and be cancelled between two of them. */
let current: { jobId: number; cancel: AbortController; stopEarly: AbortController } | undefined;

function controllersOf(jobId: number) {
  if (current?.jobId !== jobId)
    current = { jobId, cancel: new AbortController(), stopEarly: new AbortController() };
  return current;
}

// Events share Comlink's channel, so none arrives after the answer of the call that sent it.
function send(event: JobEvent): void {
  postMessage(event);
}

function startJob(jobId: number): EngineJob<unknown> {
  let last = { stage: "", time: 0 };
  return {
    signal: controllersOf(jobId).cancel.signal,
    stopEarly: controllersOf(jobId).stopEarly.signal,
    progress(progress) {
      const time = performance.now();
      if (progress.stage === last.stage && time - last.time < PROGRESS_INTERVAL_MS) return;
      last = { stage: progress.stage, time };
      send({ jobId, kind: "progress", progress });
    },
    notice: (message) => send({ jobId, kind: "notice", message }),
    update: (value) => send({ jobId, kind: "update", value }),
  };
}

type Modules = Readonly<Record<string, () => Promise<object>>>;

let modules: Modules;
const loading = new Map<string, Promise<object>>();

/** Calls share one import, as several imports of a module that is still loading may settle in any order. */
function load(feature: string): Promise<object> {
  const loaded =
    loading.get(feature) ??
    modules[feature]().catch((error: unknown) => {
      loading.delete(feature);
      throw error;
    });
  loading.set(feature, loaded);
  return loaded;
}

const gateway = {
  async call(feature: string, name: string, args: unknown[]): Promise<Outcome<unknown>> {
    if (hasJobId(args[0])) args[0] = startJob(args[0].jobId);
    try {
      const functions = await load(feature);
      return { ok: true, value: await asForeground(() => Reflect.get(functions, name)(...args)) };
    } catch (error) {
      return { ok: false, fault: faultOf(error) };
    }
  },

  /** Resolves once the lock is held. */
  holdForLife(lock: string): Promise<void> {
    return new Promise((resolve, reject) => {
      navigator.locks.request(lock, () => new Promise(() => resolve())).catch(reject);
    });
  },

  cancel(jobId: number): void {
    controllersOf(jobId).cancel.abort();
  },

  stopEarly(jobId: number): void {
    controllersOf(jobId).stopEarly.abort();
  },
};

export type Gateway = typeof gateway;

/** Answers the page's calls with the functions that these modules export. */
export function serve(served: Modules): void {
  modules = served;
  expose(gateway);
}
