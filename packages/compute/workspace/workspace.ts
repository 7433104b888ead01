// Arrays that stay where a stage runs, and kernels that work on them there: on `wasm`, or on a WebGPU device.
import type { Shape } from "../shapes.ts";
import type { Csr, HeldSparse } from "../sparse.ts";
import type { Cpu } from "../wasm/cpu.ts";

export type Values = Float32Array | Float64Array | Int32Array;

/** A row-major table that the host can read. */
export interface Table<T extends Values = Float32Array> extends Shape {
  readonly data: T;
}

/** A row-major table in a workspace, which frees it at the latest when the stage ends. */
export interface Held<T extends Values = Float32Array> extends Shape, Disposable {
  /** Carries the type only. */
  readonly values?: T;
  /** Rows `start` up to `end`, as a view. Disposing of a view does nothing. */
  rowRange(start: number, end: number): Held<T>;
}

/** Zeros of that shape, or a copy of the values. A plain list is one column. */
export type Contents = Shape | (Shape & { readonly data: ArrayLike<number> }) | ArrayLike<number>;

export type Tables<List> = { [At in keyof List]: List[At] extends Held<infer T> ? Table<T> : never };

export interface Workspace extends Disposable {
  /** Absent on `wasm`. */
  readonly gpu?: Gpu;
  floats(contents: Contents): Held;
  /** float64 on `wasm`. A device has only float32. */
  doubles(contents: Contents): Held<Float64Array>;
  ints(contents: Contents): Held<Int32Array>;
  /** For values that no kernel changes: on `wasm`, those that lie in kernel memory already are not copied. */
  input(table: Table): Held;
  /** Overwrites the target's first values. */
  write(target: Held<Values>, values: ArrayLike<number>): void;
  /** Copies of all these, in one read-back. */
  read<List extends readonly Held<Values>[]>(...sources: List): Promise<Tables<List>>;
  /** In a long loop without a read, waits for a device that has much queued: that bounds its memory, and lets a job be cancelled. */
  catchUp(): Promise<void>;
  /** Cuts rows of so many values into ranges that suit one dispatch. On `wasm` there is one range. */
  rowBlocks(rows: number, valuesPerRow: number): [start: number, end: number][];
  /** Counts work that is done outside any kernel of `defineKernel`. */
  count(where: "device" | "host", multiplyAdds: number): void;
  run<Arguments>(kernel: Twins<Arguments>, args: Arguments): void;
}

/**
 * What a shader sees. Each array is bound under its name, and is indexed from its own start even if it is a view.
 * `name.rows` and `name.cols` are its shape, and `args.name` is a number; none of these causes a compilation.
 * At most 8 arrays are bound, and one that is changed may share its buffer with no other.
 */
export interface Bindings {
  readonly changed: Readonly<Record<string, Held<Values>>>;
  readonly readOnly?: Readonly<Record<string, Held<Values>>>;
  readonly ints?: Readonly<Record<string, number | boolean>>;
  readonly floats?: Readonly<Record<string, number>>;
}

/** `body` runs for each `index: i32` below `threads`, and may call `functions`. */
export interface ThreadShader {
  readonly threads: number;
  readonly body: string;
  readonly functions?: string;
}

/** `code` has an entry point `main` of its own, for threads that work together. */
export interface GroupShader {
  readonly workgroups: readonly [x: number, y?: number];
  readonly code: string;
}

/** WGSL. Each text is compiled once, so put a number into it only where WGSL needs a constant. */
export type Shader = ThreadShader | GroupShader;

/** Compressed rows of a block of a sparse matrix, or of the block's transpose. */
export interface SparseBlock {
  /** The block's rows of the matrix. */
  readonly start: number;
  readonly end: number;
  readonly offsets: Held<Int32Array>;
  /** Columns; or, in a transpose, rows counted from `start`. */
  readonly indices: Held<Int32Array>;
  readonly values: Held;
}

export interface Gpu extends Workspace {
  /** Queues the shader. */
  dispatch(shader: Shader, bindings: Bindings): void;
  /** A copy of the rows, in blocks, for as long as the workspace lasts. */
  sparse(rows: Csr, transposed?: boolean): readonly SparseBlock[];
  /** They go up at their first use, and stay for later stages until the matrix is disposed of. */
  blocksOf(matrix: HeldSparse, transposed?: boolean): readonly SparseBlock[];
}

type InKernelMemory<Value> =
  Value extends Held<infer T>
    ? Table<T>
    : Value extends readonly Held<infer T>[]
      ? readonly Table<T>[]
      : Value;

export type OnWasm<Arguments> = { [Name in keyof Arguments]: InKernelMemory<Arguments[Name]> };

/** A step of an iteration, in both forms. Both change held arrays in place, and return nothing. */
export interface Twins<Arguments> {
  /** Those that the answer needs; of a sparse operand, only the non-zeros. */
  multiplyAdds(args: Arguments): number;
  /** Held arrays arrive as tables in kernel memory, for `cpu.run` or a plain loop. */
  wasm(cpu: Cpu, args: OnWasm<Arguments>): void;
  webgpu(gpu: Gpu, args: Arguments): void;
}

export function defineKernel<Arguments>(
  twins: Twins<Arguments>,
): (space: Workspace, args: Arguments) => void {
  return (space, args) => space.run(twins, args);
}

/** The shape, and the values if there are any. */
export function unpack(contents: Contents): Shape & { data?: ArrayLike<number> } {
  return "rows" in contents ? contents : { rows: contents.length, cols: 1, data: contents };
}
