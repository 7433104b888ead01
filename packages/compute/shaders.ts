// For a method whose whole iteration is WGSL of its own.

export interface DeviceArray {
  /** In 32-bit values. */
  readonly length: number;
}

export interface Shader {
  /** WGSL with the entry point `main`. */
  readonly code: string;
  readonly workgroups: readonly [x: number, y?: number];
}

/** In order, from binding 0 of group 0. Each is a storage buffer. */
export interface Bindings {
  readonly changed: readonly DeviceArray[];
  readonly readOnly: readonly DeviceArray[];
}

/** Arrays and programs on a WebGPU device. They bypass TF.js's pool, so disposing of the session frees them. */
export interface ShaderSession extends Disposable {
  /** The most values in one array. */
  readonly longestArray: number;
  /** Zeros of that length, or a copy of the values. */
  array(contents: number | Float32Array | Int32Array): DeviceArray;
  write(target: DeviceArray, values: Float32Array | Int32Array): void;
  /** Returns what queues the shaders, one after another. */
  compile(shaders: readonly Shader[], bindings: Bindings): () => void;
  /** Waits for all that is queued. `undefined` means that the device has failed, and the user has been told. */
  read(source: DeviceArray, length?: number): Promise<Float32Array | undefined>;
}
