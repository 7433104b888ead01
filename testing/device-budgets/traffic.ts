// Counts at the browser's own API, so that nothing escapes, whether we or TF.js do it.
export interface Traffic {
  bytesUp: number;
  bytesDown: number;
  readBacks: number;
  dispatches: number;
  shadersCompiled: number;
  deviceBytes: number;
}

export const traffic: Traffic = {
  bytesUp: 0,
  bytesDown: 0,
  readBacks: 0,
  dispatches: 0,
  shadersCompiled: 0,
  deviceBytes: 0,
};

function count<Owner extends object, Args extends unknown[]>(
  owner: Owner,
  method: keyof Owner,
  key: keyof Traffic,
  amountOf: (self: Owner, ...args: Args) => number = () => 1,
): void {
  const original = owner[method] as (...args: Args) => unknown;
  Reflect.set(owner, method, function (this: Owner, ...args: Args) {
    traffic[key] += amountOf(this, ...args);
    return original.apply(this, args);
  });
}

count(GPUQueue.prototype, "writeBuffer", "bytesUp", (_, _to, _at, data: BufferSource) => data.byteLength);
count(GPUDevice.prototype, "createBuffer", "bytesUp", (_, { size, mappedAtCreation }: GPUBufferDescriptor) =>
  mappedAtCreation ? size : 0,
);
count(GPUBuffer.prototype, "mapAsync", "bytesDown", ({ size }) => size);
count(GPUBuffer.prototype, "mapAsync", "readBacks");
count(GPUComputePassEncoder.prototype, "dispatchWorkgroups", "dispatches");
count(GPUDevice.prototype, "createComputePipeline", "shadersCompiled");
count(GPUDevice.prototype, "createBuffer", "deviceBytes", (_, { size }: GPUBufferDescriptor) => size);
count(GPUBuffer.prototype, "destroy", "deviceBytes", ({ size }) => -size);
count(WebGL2RenderingContext.prototype, "linkProgram", "shadersCompiled");
