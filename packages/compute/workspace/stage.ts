// Runs a loop in one place from start to end, and goes on with it on `wasm` if the device gives out.
import type { Job } from "../job.ts";
import { WasmWorkspace } from "../wasm/wasm-workspace.ts";
import { DeviceError, type StagePlan } from "./plan.ts";
import type { Workspace } from "./workspace.ts";

/** Await it after each iteration. Now and then, and only on a device, it calls `save` for a state to go on from. */
export type EndIteration<State> = (save: () => State | Promise<State>) => Promise<void>;

/**
 * Calls `body` with a workspace where the stage is best run. If a device gives out, calls it again on `wasm`,
 * from the last saved state. So `body` must not change a state, and must draw from forks of its random stream.
 */
export async function runStage<State, Result>(
  { backend }: Pick<Job, "backend">,
  plan: StagePlan,
  start: State,
  body: (space: Workspace, from: State, endIteration: EndIteration<State>) => Promise<Result>,
): Promise<Result> {
  let saved = start;
  const stage = backend.openStage?.(plan);
  if (stage) {
    try {
      using space = stage.space;
      return await body(space, start, async (save) => {
        if (stage.endIteration()) saved = await save();
      });
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      stage.giveUp(error);
    }
  }
  using space = new WasmWorkspace(backend.cpu, (where, count) => backend.work?.add(plan.name, where, count));
  return await body(space, saved, async () => {});
}
