import { type Remote, wrap } from "comlink";
import type { InputErrorData } from "#compute/errors.ts";
import { EngineError } from "./fault.ts";
import type { Gateway } from "./gateway.engine.ts";
import { showNotice } from "./messages.ts";
import {
  CANCELLED,
  type EngineJob,
  hasJobId,
  type JobEvent,
  type JobTicket,
  NO_JOB,
  uniqueName,
} from "./protocol.ts";

/** The loader of each engine module, by name. The shell, which knows them all, merges its table into this. */
// biome-ignore lint/suspicious/noEmptyInterface: it is filled by declaration merging
export interface EngineModules {}

type Feature = keyof EngineModules;
type Sent<Args> = {
  [At in keyof Args]: Args[At] extends EngineJob<infer Update> ? JobTicket<Update> : Args[At];
};
type Client<Module> = {
  [Name in keyof Module]: Module[Name] extends (...args: infer Args) => infer Result
    ? (...args: Sent<Args>) => Promise<Awaited<Result>>
    : never;
};
type Engine = { [Name in Feature]: Client<Awaited<ReturnType<EngineModules[Name]>>> };

/** Who hears each running job's events. */
export const jobListeners = new Map<number, (event: JobEvent) => void>();

jobListeners.set(NO_JOB, (event) => event.kind === "notice" && showNotice(event.message));

/** They hear of each call that has been answered. */
export const callListeners = new Set<(feature: Feature) => void>();
/** They hear that the worker has died. The next call starts another, which holds no project. */
export const stopListeners = new Set<() => void>();

/** Rejects the calls that still wait for an answer. */
const waiting = new Set<(error: EngineError) => void>();
let gateway: Remote<Gateway> | undefined;

function disconnect(fault: InputErrorData): void {
  gateway = undefined;
  for (const reject of waiting) reject(new EngineError(fault));
  waiting.clear();
}

/** No event tells that a worker has died, but the browser then frees its locks. */
async function watch(remote: Remote<Gateway>): Promise<void> {
  const lock = `cellweave-engine-${uniqueName()}`;
  await remote.holdForLife(lock);
  await navigator.locks.request(lock, () => {});
  // The listeners say what happened, once for all calls.
  disconnect(CANCELLED);
  for (const listener of stopListeners) listener();
}

let startWorker: () => Worker;

/** The worker starts with the first call, which keeps the engine out of the first screen. */
export function provideWorker(start: () => Worker): void {
  startWorker = start;
}

function connect(): Remote<Gateway> {
  const worker = startWorker();
  worker.addEventListener("message", ({ data }) => {
    if (hasJobId<JobEvent>(data)) jobListeners.get(data.jobId)?.(data);
  });
  worker.addEventListener("error", (event) => {
    // An ErrorEvent is a stray exception in a worker that lives on; a plain event is one that never started.
    if (event instanceof ErrorEvent) return;
    disconnect({
      code: "engine-start",
      message: "The analysis engine could not be loaded.",
      hint: "Check that the app's server is running, then try again.",
    });
  });
  const remote = wrap<Gateway>(worker);
  // Without locks, a dead worker goes unnoticed.
  watch(remote).catch(() => {});
  return remote;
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
      .finally(() => {
        waiting.delete(reject);
        for (const listener of callListeners) listener(feature);
      });
  });
}

function byName(lookUp: (name: string) => unknown): object {
  return new Proxy({}, { get: (_, name) => lookUp(String(name)) });
}

/** The functions of the modules in `shell/modules.ts`, called in the worker. They reject with an `EngineError`. */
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

export function stopEarlyInEngine(jobId: number): void {
  void gateway?.stopEarly(jobId);
}
