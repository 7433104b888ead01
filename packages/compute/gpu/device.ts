// TF.js's back ends. What is used of their internals is all here, and ties us to version 4.22.
import type { MathBackendWebGL } from "@tensorflow/tfjs-backend-webgl";
import type { WebGPUBackend } from "@tensorflow/tfjs-backend-webgpu";
import * as tf from "@tensorflow/tfjs-core";
import { DeviceError } from "../workspace/plan.ts";
import type { GpuName } from "./adapters.ts";
import { Commands } from "./commands.ts";

/** Browsers do not tell how much memory a device has. Its largest buffer is the best hint. */
const MOST_WEBGPU_BYTES = 2 ** 31;
const MOST_WEBGL_BYTES = 2 ** 29;
export const DEVICE_FULL = "its memory is full";
const LOST = "the device was lost";

interface Driver {
  readonly mostBytes: number;
  readonly commands?: Commands;
  /** Gives the reason. */
  readonly lost: Promise<string>;
  /** What has gone wrong since the last call, though it threw nothing. */
  silentError(): Promise<string | undefined>;
  freePool(): void;
  close(): void;
}

export class Device {
  /** For all operands together, whoever holds them. */
  mostBytes: number;
  bytes = 0;
  /** Why it works no more. */
  failure?: string;
  /** On WebGPU. */
  readonly commands?: Commands;
  private readonly waiting = new Set<(error: Error) => void>();

  constructor(
    readonly name: GpuName,
    private readonly driver: Driver,
  ) {
    this.mostBytes = driver.mostBytes;
    this.commands = driver.commands;
    driver.lost.then((reason) => this.fail(reason));
  }

  hasRoom(bytes: number): boolean {
    return this.bytes + bytes <= this.mostBytes;
  }

  reserve(bytes: number): void {
    if (!this.hasRoom(bytes)) throw new DeviceError(DEVICE_FULL);
    this.bytes += bytes;
  }

  release(bytes: number): void {
    this.bytes -= bytes;
  }

  /** The result of work that reads from the device. Anything that goes wrong ends its use, with a `DeviceError`. */
  async guard<T>(compute: () => Promise<T>): Promise<T> {
    let abandon: (error: Error) => void = () => {};
    try {
      // A read from a lost device may never end.
      return await new Promise<T>((resolve, reject) => {
        abandon = reject;
        this.waiting.add(reject);
        if (this.failure) reject();
        else this.checked(compute).then(resolve, reject);
      });
    } catch (error) {
      // A full device still works.
      if (error instanceof DeviceError) throw error;
      this.fail(error instanceof Error ? error.message : String(error));
      throw new DeviceError(this.failure);
    } finally {
      this.waiting.delete(abandon);
    }
  }

  /** TF.js keeps the memory of disposed tensors for others of the same size, without end. */
  freePool(): void {
    if (!this.failure) this.driver.freePool();
  }

  private async checked<T>(compute: () => Promise<T>): Promise<T> {
    const result = await compute();
    const error = await this.driver.silentError();
    if (error) throw new Error(error);
    return result;
  }

  private fail(reason: string): void {
    if (this.failure) return;
    this.failure = reason;
    for (const reject of this.waiting) reject(new Error(reason));
    this.driver.close();
  }
}

async function activate<Started>(name: GpuName, isAgain: boolean): Promise<Started> {
  // Without this, TF.js would hand out the dead back end.
  const factory = tf.findBackendFactory(name);
  if (isAgain && factory) {
    tf.removeBackend(name);
    tf.registerBackend(name, factory);
  }
  if (!(await tf.setBackend(name))) throw new Error("it did not start");
  return tf.backend() as Started;
}

interface BufferPool {
  freeBuffers: Map<string, GPUBuffer[]>;
  numFreeBuffers: number;
  numBytesAllocated: number;
}

async function startWebGpu(isAgain: boolean): Promise<Driver> {
  await import("@tensorflow/tfjs-backend-webgpu");
  tf.env().set("WEBGPU_CPU_FORWARD", false);
  const backend = await activate<WebGPUBackend>("webgpu", isAgain);
  const { device } = backend;
  // A wrong shader, or running out of memory, raises no exception. It leaves results zero.
  const filters = ["validation", "out-of-memory", "internal"] as const;
  const listen = () => {
    for (const filter of filters) device.pushErrorScope(filter);
  };
  listen();
  return {
    mostBytes: Math.min(MOST_WEBGPU_BYTES, device.limits.maxBufferSize),
    commands: new Commands(device),
    lost: device.lost.then(() => LOST),
    async silentError() {
      const errors = filters.map(() => device.popErrorScope());
      listen();
      return (await Promise.all(errors)).find(Boolean)?.message;
    },
    freePool() {
      backend.ensureCommandEncoderReady();
      backend.endComputePassEncoder();
      backend.submitQueue();
      const pool = backend.bufferManager as unknown as BufferPool;
      // Releasing a buffer relies on the map's keys.
      for (const buffer of [...pool.freeBuffers.values()].flatMap((list) => list.splice(0))) {
        pool.numFreeBuffers--;
        pool.numBytesAllocated -= buffer.size;
        buffer.destroy();
      }
    },
    close: () => device.destroy(),
  };
}

interface TexturePool {
  freeTextures: Record<string, { texture: WebGLTexture }[]>;
  numFreeTextures: number;
  _numBytesAllocated: number;
  _numBytesFree: number;
}

async function startWebGl(isAgain: boolean): Promise<Driver> {
  await import("@tensorflow/tfjs-backend-webgl");
  // Otherwise small operations block the thread on a read-back, and every new shape compiles a shader.
  tf.env().set("WEBGL_CPU_FORWARD", false);
  tf.env().set("WEBGL_USE_SHAPES_UNIFORMS", true);
  const backend = await activate<MathBackendWebGL>("webgl", isAgain);
  if (!tf.env().getBool("WEBGL_RENDER_FLOAT32_ENABLED")) throw new Error("it has only 16-bit floats");
  const { gl } = backend.getGPGPUContext();
  return {
    mostBytes: MOST_WEBGL_BYTES,
    lost: new Promise((resolve) => gl.canvas.addEventListener("webglcontextlost", () => resolve(LOST))),
    // A lost context reads as zeros before its event arrives.
    silentError: async () => (gl.isContextLost() ? LOST : undefined),
    freePool() {
      const pool = backend.getTextureManager() as unknown as TexturePool;
      for (const { texture } of Object.values(pool.freeTextures).flatMap((list) => list.splice(0)))
        gl.deleteTexture(texture);
      pool._numBytesAllocated -= pool._numBytesFree;
      [pool._numBytesFree, pool.numFreeTextures] = [0, 0];
    },
    close: () => gl.getExtension("WEBGL_lose_context")?.loseContext(),
  };
}

const opened = new Map<GpuName, Promise<Device>>();

/** Loads TF.js's back end of that name and starts it: once, and anew after it has failed. */
export function openDevice(name: GpuName): Promise<Device> {
  const earlier = opened.get(name);
  const device = (async () => {
    const last = await earlier?.catch(() => undefined);
    // The news of a loss may still be on its way.
    await last?.guard(async () => {}).catch(() => {});
    if (last && !last.failure) return last;
    return new Device(name, await (name === "webgpu" ? startWebGpu : startWebGl)(earlier !== undefined));
  })();
  opened.set(name, device);
  return device;
}
