import * as tf from "@tensorflow/tfjs-core";
import type { GpuName } from "./adapters.ts";

export interface Device {
  readonly name: GpuName;
  /** Settles when the device or its context is lost. */
  readonly lost: Promise<unknown>;
  /** A lost WebGL context reads as zeros before its event arrives. */
  isLost(): boolean;
  readonly webGpu?: GPUDevice;
}

async function activate(name: GpuName): Promise<void> {
  if (!(await tf.setBackend(name))) throw new Error("it did not start");
}

async function openWebGpu(): Promise<Device> {
  await import("@tensorflow/tfjs-backend-webgpu");
  tf.env().set("WEBGPU_CPU_FORWARD", false);
  await activate("webgpu");
  const { device } = tf.backend() as import("@tensorflow/tfjs-backend-webgpu").WebGPUBackend;
  // Running out of device memory raises no exception; it leaves results zero.
  const failed = new Promise((resolve) => device.addEventListener("uncapturederror", resolve));
  let isLost = false;
  const lost = Promise.race([device.lost, failed]).then(() => {
    isLost = true;
  });
  return { name: "webgpu", lost, isLost: () => isLost, webGpu: device };
}

async function openWebGl(): Promise<Device> {
  await import("@tensorflow/tfjs-backend-webgl");
  // Otherwise small operations block the thread on a read-back, and every new shape compiles a shader.
  tf.env().set("WEBGL_CPU_FORWARD", false);
  tf.env().set("TOPK_LAST_DIM_CPU_HANDOFF_SIZE_THRESHOLD", 0);
  tf.env().set("WEBGL_USE_SHAPES_UNIFORMS", true);
  tf.env().set("WEBGL_DELETE_TEXTURE_THRESHOLD", 2 ** 29);
  await activate("webgl");
  if (!tf.env().getBool("WEBGL_RENDER_FLOAT32_ENABLED")) throw new Error("it has only 16-bit floats");
  const { gl } = (
    tf.backend() as import("@tensorflow/tfjs-backend-webgl").MathBackendWebGL
  ).getGPGPUContext();
  const lost = new Promise((resolve) => gl.canvas.addEventListener("webglcontextlost", resolve));
  return { name: "webgl", lost, isLost: () => gl.isContextLost() };
}

/** Loads TF.js's back end of that name and starts it. */
export function openDevice(name: GpuName): Promise<Device> {
  return name === "webgpu" ? openWebGpu() : openWebGl();
}
