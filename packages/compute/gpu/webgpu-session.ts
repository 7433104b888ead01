import type { Bindings, DeviceArray, Shader, ShaderSession } from "../shaders.ts";
import type { Transfers } from "./tiles.ts";

const VALUE_BYTES = 4;

type Guard = (read: () => Promise<Float32Array>) => Promise<Float32Array | undefined>;

export class WebGpuSession implements ShaderSession {
  readonly longestArray: number;
  private readonly buffers = new Map<DeviceArray, GPUBuffer>();

  /** @param guard - Gives `undefined` for a read that fails, or that the loss of the device cuts short. */
  constructor(
    private readonly device: GPUDevice,
    private readonly transfers: Transfers,
    private readonly guard: Guard,
  ) {
    const { maxStorageBufferBindingSize, maxBufferSize } = device.limits;
    this.longestArray = Math.floor(Math.min(maxStorageBufferBindingSize, maxBufferSize) / VALUE_BYTES);
  }

  array(contents: number | Float32Array | Int32Array): DeviceArray {
    const array = { length: typeof contents === "number" ? contents : contents.length };
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST;
    // An empty buffer cannot be bound.
    const size = VALUE_BYTES * Math.max(1, array.length);
    this.buffers.set(array, this.device.createBuffer({ size, usage }));
    if (typeof contents !== "number") this.write(array, contents);
    return array;
  }

  write(target: DeviceArray, values: Float32Array | Int32Array): void {
    this.transfers.uploads++;
    this.transfers.uploadedValues += values.length;
    this.device.queue.writeBuffer(this.bufferOf(target), 0, values as Float32Array<ArrayBuffer>);
  }

  compile(shaders: readonly Shader[], { changed, readOnly }: Bindings): () => void {
    const { device } = this;
    const arrays = [...changed, ...readOnly];
    const groupLayout = device.createBindGroupLayout({
      entries: arrays.map((_, binding) => ({
        binding,
        visibility: GPUShaderStage.COMPUTE,
        buffer: { type: binding < changed.length ? ("storage" as const) : ("read-only-storage" as const) },
      })),
    });
    const entries = arrays.map((array, binding) => ({ binding, resource: { buffer: this.bufferOf(array) } }));
    const group = device.createBindGroup({ layout: groupLayout, entries });
    const layout = device.createPipelineLayout({ bindGroupLayouts: [groupLayout] });
    const pipelines = shaders.map(({ code }) =>
      device.createComputePipeline({
        layout,
        compute: { module: device.createShaderModule({ code }), entryPoint: "main" },
      }),
    );
    return () => {
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      pass.setBindGroup(0, group);
      for (const [index, { workgroups }] of shaders.entries()) {
        pass.setPipeline(pipelines[index]);
        pass.dispatchWorkgroups(...workgroups);
      }
      pass.end();
      device.queue.submit([encoder.finish()]);
    };
  }

  read(source: DeviceArray, length = source.length): Promise<Float32Array | undefined> {
    const { device } = this;
    const size = VALUE_BYTES * length;
    this.transfers.downloads++;
    return this.guard(async () => {
      const staging = device.createBuffer({ size, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
      try {
        const encoder = device.createCommandEncoder();
        encoder.copyBufferToBuffer(this.bufferOf(source), 0, staging, 0, size);
        device.queue.submit([encoder.finish()]);
        await staging.mapAsync(GPUMapMode.READ);
        return new Float32Array(staging.getMappedRange()).slice();
      } finally {
        staging.destroy();
      }
    });
  }

  [Symbol.dispose](): void {
    for (const buffer of this.buffers.values()) buffer.destroy();
    this.buffers.clear();
  }

  private bufferOf(array: DeviceArray): GPUBuffer {
    const buffer = this.buffers.get(array);
    if (!buffer) throw new TypeError("The array is not one of this session's.");
    return buffer;
  }
}
