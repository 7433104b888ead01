// What the browser offers, found out without loading TF.js.
import type { BackendName } from "../backend.ts";

export type GpuName = Exclude<BackendName, "wasm">;

export interface Adapter {
  readonly kind: "hardware" | "software" | "none";
  /** Its name, as far as the browser tells it, or why there is none. */
  readonly description: string;
}

export const GPU_TITLES: Record<GpuName, string> = { webgpu: "WebGPU", webgl: "WebGL" };

const SOFTWARE = /swiftshader|llvmpipe|lavapipe|softpipe|software|basic render|\bwarp\b/i;

function named(description: string, isFallback = false): Adapter {
  return {
    kind: isFallback || SOFTWARE.test(description) ? "software" : "hardware",
    description: description || "The browser does not tell its name.",
  };
}

const missing = (description: string): Adapter => ({ kind: "none", description });

async function webGpuAdapter(): Promise<Adapter> {
  const gpu = globalThis.navigator?.gpu;
  if (!gpu) {
    const isInsecure = globalThis.isSecureContext === false;
    return missing(isInsecure ? "It needs HTTPS or localhost." : "This browser does not have it.");
  }
  const adapter = await gpu.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) return missing("The browser has it, but offers no graphics card for it on this computer.");
  const info: Partial<Record<"vendor" | "architecture" | "description" | "isFallbackAdapter", unknown>> =
    Reflect.get(adapter, "info") ?? {};
  const name = [info.vendor, info.architecture, info.description].filter(Boolean).join(" ");
  return named(name, Boolean(info.isFallbackAdapter));
}

export function webGlAdapter(): Adapter {
  const gl = typeof OffscreenCanvas === "undefined" ? null : new OffscreenCanvas(1, 1).getContext("webgl2");
  if (!gl) return missing("The browser offers no WebGL 2. Graphics acceleration may be off in its settings.");
  const renderer = gl.getParameter(
    gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER,
  );
  gl.getExtension("WEBGL_lose_context")?.loseContext();
  return named(String(renderer));
}

export async function describeAdapter(name: GpuName): Promise<Adapter> {
  try {
    return name === "webgpu" ? await webGpuAdapter() : webGlAdapter();
  } catch (error) {
    return missing(`The browser refused it (${error instanceof Error ? error.message : error}).`);
  }
}
