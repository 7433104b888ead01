// What the browser offers, found out without loading TF.js.
import type { BackendName } from "../backend.ts";

export type GpuName = Exclude<BackendName, "wasm">;
export type AdapterKind = "hardware" | "software" | "none";

export const GPU_TITLES: Record<GpuName, string> = { webgpu: "WebGPU", webgl: "WebGL" };

const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|software|basic render|\bwarp\b/i;

async function webGpuAdapter(): Promise<AdapterKind> {
  const adapter = await globalThis.navigator?.gpu?.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) return "none";
  const info: Partial<Record<"vendor" | "architecture" | "description" | "isFallbackAdapter", unknown>> =
    Reflect.get(adapter, "info") ?? {};
  return info.isFallbackAdapter || SOFTWARE.test(`${info.vendor} ${info.architecture} ${info.description}`)
    ? "software"
    : "hardware";
}

function webGlAdapter(): AdapterKind {
  const gl = typeof OffscreenCanvas === "undefined" ? null : new OffscreenCanvas(1, 1).getContext("webgl2");
  if (!gl) return "none";
  const renderer = gl.getParameter(
    gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER,
  );
  gl.getExtension("WEBGL_lose_context")?.loseContext();
  return SOFTWARE.test(String(renderer)) ? "software" : "hardware";
}

export async function adapterKind(name: GpuName): Promise<AdapterKind> {
  try {
    return name === "webgpu" ? await webGpuAdapter() : webGlAdapter();
  } catch {
    return "none";
  }
}
