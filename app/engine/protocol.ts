// What both sides of the worker boundary know.
import type { InputErrorData } from "#compute/errors.ts";
import type { Monitor, Progress } from "#compute/job.ts";

/** The first argument of an engine function that takes long. `update` sends partial results. */
export interface EngineJob<Update = never> extends Monitor {
  update(value: Update): void;
}

/** What the page passes in place of an {@link EngineJob}; `runJob` hands it out. */
export interface JobTicket<Update = never> {
  readonly jobId: number;
  /** Never set: it only carries the type. */
  readonly update?: (value: Update) => void;
}

export type JobEvent = { jobId: number } & (
  | { kind: "progress"; progress: Progress }
  | { kind: "notice"; message: string }
  | { kind: "update"; value: unknown }
);

/** A call's answer. Errors lose their class and fields between threads, so they cross as data. */
export type Outcome<Value> = { ok: true; value: Value } | { ok: false; fault: InputErrorData };

export const CANCELLED: InputErrorData = { code: "cancelled", message: "Cancelled.", hint: "" };

export const ENGINE_STOPPED: InputErrorData = {
  code: "engine-stopped",
  message: "The analysis engine stopped, perhaps for lack of memory.",
  hint: "Close other tabs and try again, or use the command line.",
};

/** The `jobId` of notices that belong to no job. */
export const NO_JOB = 0;

/** Unlike `crypto.randomUUID`, it works on a page that is not served over HTTPS. */
export function uniqueName(): string {
  return crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);
}

export function hasJobId<Shape extends { jobId: number }>(value: unknown): value is Shape {
  return typeof value === "object" && value !== null && "jobId" in value;
}
