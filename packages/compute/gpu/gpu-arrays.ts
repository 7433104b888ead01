import { DeviceError } from "../workspace/plan.ts";
import {
  type Contents,
  type Held,
  type Table,
  type Tables,
  unpack,
  type Values,
} from "../workspace/workspace.ts";
import type { Commands, Span } from "./commands.ts";
import type { Device } from "./device.ts";

export const VALUE_BYTES = 4;

type ArrayType = typeof Float32Array | typeof Float64Array | typeof Int32Array;

class DeviceArray<T extends Values> implements Held<T> {
  declare readonly values?: T;

  /** @param start - In values, within the buffer. */
  constructor(
    readonly rows: number,
    readonly cols: number,
    readonly type: ArrayType,
    readonly buffer: GPUBuffer,
    readonly start = 0,
    private readonly free?: () => void,
  ) {}

  get span(): Span {
    return {
      buffer: this.buffer,
      offset: this.start * VALUE_BYTES,
      size: this.rows * this.cols * VALUE_BYTES,
    };
  }

  rowRange(start: number, end: number): Held<T> {
    return new DeviceArray<T>(end - start, this.cols, this.type, this.buffer, this.start + start * this.cols);
  }

  [Symbol.dispose](): void {
    this.free?.();
  }
}

export function arrayOf(held: Held<Values>): DeviceArray<Values> {
  if (held instanceof DeviceArray) return held;
  throw new TypeError("The array is held by another workspace.");
}

/** Buffers on TF.js's WebGPU device, which count against its memory limit and are freed together. */
export class GpuArrays implements Disposable {
  protected readonly commands: Commands;
  /** Since the last read. A freed buffer lives on until the work that uses it is done. */
  protected readonly queued = { multiplyAdds: 0, freedBytes: 0 };
  private readonly buffers = new Set<GPUBuffer>();

  constructor(protected readonly device: Device) {
    if (!device.commands) throw new TypeError("Only WebGPU holds arrays.");
    this.commands = device.commands;
  }

  floats(contents: Contents): Held {
    return this.create(Float32Array, contents);
  }

  doubles(contents: Contents): Held<Float64Array> {
    return this.create(Float64Array, contents);
  }

  ints(contents: Contents): Held<Int32Array> {
    return this.create(Int32Array, contents);
  }

  input(table: Table): Held {
    return this.floats(table);
  }

  write(target: Held<Values>, values: ArrayLike<number>): void {
    this.commands.submit();
    this.fill(arrayOf(target), values);
  }

  async read<List extends readonly Held<Values>[]>(...sources: List): Promise<Tables<List>> {
    const { device, commands } = this;
    const arrays = sources.map(arrayOf);
    const bytes = await device.guard(() => commands.read(arrays.map(({ span }) => span)));
    this.queued.multiplyAdds = this.queued.freedBytes = 0;
    let at = 0;
    return arrays.map(({ rows, cols, type, span }) => {
      const words = new (type === Int32Array ? Int32Array : Float32Array)(bytes, at, rows * cols);
      at += span.size;
      const isAllOfThem = arrays.length === 1 && type !== Float64Array;
      return { rows, cols, data: isAllOfThem ? words : new type(words) };
    }) as Tables<List>;
  }

  [Symbol.dispose](): void {
    for (const buffer of this.buffers) this.free(buffer);
  }

  private create<T extends Values>(type: ArrayType, contents: Contents): Held<T> {
    const { rows, cols, data } = unpack(contents);
    const { maxStorageBufferBindingSize, maxBufferSize } = this.commands.device.limits;
    // One value more lets an empty array, or an empty view of the end, be bound.
    const size = VALUE_BYTES * (rows * cols + 1);
    if (size > Math.min(maxStorageBufferBindingSize, maxBufferSize))
      throw new DeviceError("a table is larger than its buffers");
    const buffer = this.allocate(size, GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC);
    const array = new DeviceArray<T>(rows, cols, type, buffer, 0, () => this.free(buffer));
    if (data) this.fill(array, data);
    return array;
  }

  private fill({ type, span }: DeviceArray<Values>, values: ArrayLike<number>): void {
    if (values.length * VALUE_BYTES > span.size) throw new RangeError("The values do not fit the array");
    const Words = type === Int32Array ? Int32Array : Float32Array;
    this.commands.write(span.buffer, span.offset, values instanceof Words ? values : new Words(values));
  }

  protected allocate(size: number, usage: number): GPUBuffer {
    const { device, commands } = this;
    device.reserve(size);
    const buffer = commands.device.createBuffer({ size, usage: usage | GPUBufferUsage.COPY_DST });
    this.buffers.add(buffer);
    return buffer;
  }

  private free(buffer: GPUBuffer): void {
    if (!this.buffers.delete(buffer)) return;
    this.commands.submit();
    this.device.release(buffer.size);
    this.queued.freedBytes += buffer.size;
    buffer.destroy();
  }
}
