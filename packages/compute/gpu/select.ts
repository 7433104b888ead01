import type { Backend } from "../backend.ts";
import { describeAdapter, GPU_TITLES, type GpuName } from "./adapters.ts";
import { paysOnDevice, probeSpeed, type Route } from "./probe.ts";
import type { TensorBackend } from "./tensor-backend.ts";
import { passesSelfCheck } from "./trial.ts";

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

/** Makes the back end take only the work that it does sooner than `wasm`. False if there is no such work. */
async function keepToWhatPays(backend: TensorBackend, wasm: Backend): Promise<boolean> {
  const speeds = [await probeSpeed(backend), await probeSpeed(wasm)] as const;
  if (backend.device.failure) throw new Error(`it failed in the probe (${backend.device.failure})`);
  backend.prefersDevice = (cost, route) => paysOnDevice(cost, route, ...speeds);
  const routes: Route[] = backend.device.commands ? ["tensors", "dense", "sparse"] : ["tensors"];
  return routes.some((route) =>
    backend.prefersDevice({ multiplyAdds: 1, readBacks: 0, bytesMoved: 0 }, route),
  );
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
