// The queue of a WebGPU device, for buffers of our own. They bypass TF.js's pool, so freeing one gives it back.
import type { Shader } from "../workspace/workspace.ts";
import { moduleOf, type Signature } from "./wgsl.ts";

/** The device works on so many while the next are recorded. */
const DISPATCHES_PER_SUBMIT = 64;

export interface Span {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly size: number;
}

export class Commands {
  /** By the shader's text, then by the rest of what its module depends on. */
  private readonly pipelines = new Map<string, Map<string, GPUComputePipeline>>();
  private recording?: { encoder: GPUCommandEncoder; pass: GPUComputePassEncoder; dispatches: number };

  constructor(readonly device: GPUDevice) {}

  /** @param spans - The uniform `args`, then the signature's arrays. */
  dispatch(shader: Shader, signature: Signature, spans: readonly Span[], [x, y]: readonly number[]): void {
    const pipeline = this.pipelineOf(shader, signature);
    const entries = spans.map((resource, binding) => ({ binding, resource }));
    if (!this.recording) {
      const encoder = this.device.createCommandEncoder();
      this.recording = { encoder, pass: encoder.beginComputePass(), dispatches: 0 };
    }
    const { pass } = this.recording;
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, this.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(x, y);
    if (++this.recording.dispatches === DISPATCHES_PER_SUBMIT) this.submit();
  }

  /** Needed before a write to a buffer that recorded work uses, which would overtake it, and before destroying one. */
  submit(): void {
    if (!this.recording) return;
    this.recording.pass.end();
    this.device.queue.submit([this.recording.encoder.finish()]);
    this.recording = undefined;
  }

  write(buffer: GPUBuffer, offset: number, values: Float32Array | Int32Array): void {
    this.device.queue.writeBuffer(buffer, offset, values as Float32Array<ArrayBuffer>);
  }

  /** The bytes of the spans, one after another, once all that is recorded is done. */
  async read(spans: readonly Span[]): Promise<ArrayBuffer> {
    this.submit();
    const size = spans.reduce((sum, span) => sum + span.size, 0);
    const usage = GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST;
    const staging = this.device.createBuffer({ size, usage });
    try {
      const encoder = this.device.createCommandEncoder();
      let at = 0;
      for (const span of spans) {
        encoder.copyBufferToBuffer(span.buffer, span.offset, staging, at, span.size);
        at += span.size;
      }
      this.device.queue.submit([encoder.finish()]);
      await staging.mapAsync(GPUMapMode.READ);
      return staging.getMappedRange().slice(0);
    } finally {
      staging.destroy();
    }
  }

  private pipelineOf(shader: Shader, signature: Signature): GPUComputePipeline {
    const [text, functions] = "code" in shader ? [shader.code] : [shader.body, shader.functions];
    const variants = this.pipelines.get(text) ?? new Map<string, GPUComputePipeline>();
    const key = JSON.stringify(signature) + functions;
    const pipeline = variants.get(key) ?? this.compile(shader, signature);
    this.pipelines.set(text, variants.set(key, pipeline));
    return pipeline;
  }

  private compile(shader: Shader, signature: Signature): GPUComputePipeline {
    const { device } = this;
    // A layout that is inferred would lack the arrays that the code does not use.
    const types: GPUBufferBindingType[] = [
      "uniform",
      ...signature.arrays.map(({ isChanged }) => (isChanged ? "storage" : "read-only-storage")),
    ];
    const entries = types.map((type, binding) => ({
      binding,
      visibility: GPUShaderStage.COMPUTE,
      buffer: { type },
    }));
    return device.createComputePipeline({
      layout: device.createPipelineLayout({ bindGroupLayouts: [device.createBindGroupLayout({ entries })] }),
      compute: {
        module: device.createShaderModule({ code: moduleOf(shader, signature) }),
        entryPoint: "main",
      },
    });
  }
}
