import type { Backend } from "../backend.ts";
import { describeAdapter, GPU_TITLES, type GpuName } from "./adapters.ts";
import type { TensorBackend } from "./tensor-backend.ts";
import { passesSelfCheck, probeSpeed } from "./trial.ts";

/** A device has costs that the probe does not see, such as compiling shaders, so it must win clearly. */
const REQUIRED_GAIN = 1.5;

/** Throws, with the reason, unless the device starts and passes the self-check. */
export async function startChecked(name: GpuName, wasm: Backend): Promise<TensorBackend> {
  const [{ openDevice }, { TensorBackend, DEFAULT_SETTINGS }] = await Promise.all([
    import("./device.ts"),
    import("./tensor-backend.ts"),
  ]);
  const backend = new TensorBackend(await openDevice(name), wasm);
  if (!(await passesSelfCheck(backend, wasm, DEFAULT_SETTINGS.tileSide)))
    throw new Error("it got a known product wrong");
  if (backend.name !== name) throw new Error("it failed in the self-check");
  return backend;
}

/** Makes the back end leave to `wasm` whatever is too small to repay the transfer. False if that is everything. */
async function keepToWhatPays(backend: TensorBackend, wasm: Backend): Promise<boolean> {
  const [device, processor] = [await probeSpeed(backend), await probeSpeed(wasm)];
  backend.prefersDevice = ({ multiplyAdds, multiplyAddsOnWasm = multiplyAdds, readBacks }) =>
    REQUIRED_GAIN * (readBacks * device.latency + multiplyAdds / device.rate) <
    multiplyAddsOnWasm / processor.rate;
  return device.rate > REQUIRED_GAIN * processor.rate;
}

/** A GPU back end around `wasm`, or `wasm` itself. TF.js is loaded only if there is an adapter worth trying. */
export async function selectGpuBackend(
  choice: GpuName | "auto",
  wasm: Backend,
  notice: (message: string) => void,
): Promise<Backend> {
  for (const name of choice === "auto" ? (["webgpu", "webgl"] as const) : [choice]) {
    const { kind } = await describeAdapter(name);
    if (choice === "auto" && kind !== "hardware") continue;
    try {
      if (kind === "none") throw new Error("this browser or computer does not offer it");
      const backend = await startChecked(name, wasm);
      if (choice === "auto" && !(await keepToWhatPays(backend, wasm))) return wasm;
      if (kind === "software")
        notice(`${GPU_TITLES[name]} is only emulated here, so it is much slower than the processor.`);
      backend.onFailure = notice;
      return backend;
    } catch (error) {
      notice(
        `${GPU_TITLES[name]} is not used: ${error instanceof Error ? error.message : error}. The work runs on the processor.`,
      );
    }
  }
  return wasm;
}
