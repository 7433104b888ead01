import { type Remote, wrap } from "comlink";
import { EngineError } from "./fault.ts";
import type { MODULES } from "./modules.ts";
import { type EngineJob, hasJobId, type JobEvent, type JobTicket } from "./protocol.ts";
import type { Gateway } from "./worker.ts";

type Feature = keyof typeof MODULES;
type Sent<Args> = {
  [At in keyof Args]: Args[At] extends EngineJob<infer Update> ? JobTicket<Update> : Args[At];
};
type Client<Module> = {
  [Name in keyof Module]: Module[Name] extends (...args: infer Args) => infer Result
    ? (...args: Sent<Args>) => Promise<Awaited<Result>>
    : never;
};
type Engine = { [Name in Feature]: Client<Awaited<ReturnType<(typeof MODULES)[Name]>>> };

/** Who hears each running job's events. */
export const jobListeners = new Map<number, (event: JobEvent) => void>();

/** Rejects the calls that still wait for an answer. */
const waiting = new Set<(error: EngineError) => void>();
let gateway: Remote<Gateway> | undefined;

/** The worker starts with the first call, which keeps the engine out of the first screen. */
function connect(): Remote<Gateway> {
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module", name: "engine" });
  worker.addEventListener("message", ({ data }) => {
    if (hasJobId<JobEvent>(data)) jobListeners.get(data.jobId)?.(data);
  });
  worker.addEventListener("error", (event) => {
    // An ErrorEvent is a stray exception in a worker that lives on; a plain event is one that never started.
    if (event instanceof ErrorEvent) return;
    gateway = undefined;
    const fault = {
      code: "engine-start",
      message: "The analysis engine could not be loaded.",
      hint: "Check that the app's server is running, then try again.",
    };
    for (const reject of waiting) reject(new EngineError(fault));
    waiting.clear();
  });
  return wrap<Gateway>(worker);
}

function call(feature: Feature, name: string, args: unknown[]): Promise<unknown> {
  return new Promise((resolve, reject) => {
    gateway ??= connect();
    waiting.add(reject);
    gateway
      .call(feature, name, args)
      .then(
        (outcome) => (outcome.ok ? resolve(outcome.value) : reject(new EngineError(outcome.fault))),
        reject,
      )
      .finally(() => waiting.delete(reject));
  });
}

function byName(lookUp: (name: string) => unknown): object {
  return new Proxy({}, { get: (_, name) => lookUp(String(name)) });
}

/** The functions of the modules in `modules.ts`, called in the worker. They reject with an `EngineError`. */
export const engine = byName((feature) =>
  byName(
    (name) =>
      (...args: unknown[]) =>
        call(feature as Feature, name, args),
  ),
) as Engine;

export function cancelInEngine(jobId: number): void {
  void gateway?.cancel(jobId);
}
