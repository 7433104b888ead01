import type { BackendName } from "#compute/backend.ts";
import type { BackendChoice } from "#workbench/platform/backends.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { chooseBackend } from "../../engine/session.engine.ts";

/** The back end that is then in use, which is `wasm` if the chosen one does not work here. */
export async function choose(job: EngineJob, choice: BackendChoice): Promise<BackendName> {
  return (await chooseBackend(choice, job)).name;
}
