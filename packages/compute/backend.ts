import type { Matrix, Matrix64 } from "./matrix.ts";
import type { Monitor } from "./monitor.ts";
import type { MultiplyOptions } from "./shapes.ts";
import type { HeldSparse, SparseMatrix } from "./sparse.ts";
import type { Cpu } from "./wasm/cpu.ts";
import type { DeviceStage, StagePlan } from "./workspace/plan.ts";
import type { WorkLog } from "./workspace/work-log.ts";

export type { HeldSparse, MultiplyOptions };

export type BackendName = "wasm" | "webgpu" | "webgl";

/** A dense operand kept on the back end's device. Declare it with `using`, which releases it. */
export interface HeldMatrix extends Disposable {
  readonly kind: "dense";
  readonly rows: number;
  readonly cols: number;
}

/** A host matrix is copied to the device for one call; hold whatever is used again. */
export type Operand = Matrix | HeldMatrix;

export type Metric = "euclidean" | "manhattan";

/** Queries × k, row-major, nearest first; ties go to the lower index. Distances are not squared. */
export interface Neighbors {
  readonly rows: number;
  readonly k: number;
  readonly indices: Int32Array;
  readonly distances: Float32Array;
}

export interface KernelAverageInput {
  /** Queries × dims. */
  queries: Operand;
  /** Points × dims. */
  points: Operand;
  /** Points × columns: what is averaged. It may have no columns, if only `logTotals` is wanted. */
  values: Operand;
  /** The weight of point p for query q is exp(logWeights[p] − sharpness · ‖q − p‖²). */
  sharpness: number;
  logWeights?: Float32Array;
}

export interface KernelAverage {
  /** Queries × columns. */
  averages: Matrix;
  /** The logarithm of each query's summed weight. */
  logTotals: Float32Array;
}

export interface KMeans {
  /** The mean of each cluster's points. A cluster that emptied restarts on the point farthest from its centre. */
  centers: Matrix;
  assignments: Int32Array;
  /** Summed squared distance of the points from the centres that they were assigned to. */
  inertia: number;
}

/**
 * Where the heavy primitives run. Results are fresh host arrays; a loop keeps its own in a `Workspace`.
 * On `wasm` they are the same, bit for bit, whatever the number of threads.
 */
export interface Backend {
  readonly name: BackendName;
  /** @internal Runs kernels for the sparse, graph and float64 work that tensors do badly. Every back end has one. */
  readonly cpu: Cpu;
  /** @internal Only a GPU back end keeps one. */
  readonly work?: WorkLog;

  /** @internal Copies the matrix to the device. */
  hold(matrix: Matrix): HeldMatrix;
  /** @internal Reads each block once and copies it to the device, so a lazy view is never whole on the host. */
  holdSparse(matrix: SparseMatrix): HeldSparse;
  /** The same for a view of a whole file: it reports progress, and can be cancelled between blocks. */
  holdSparseInSteps(matrix: SparseMatrix, monitor: Monitor, stage: string): Promise<HeldSparse>;

  /** @internal A · B, either of them transposed first. */
  multiply(a: Operand, b: Operand, options?: MultiplyOptions): Promise<Matrix>;
  /** @internal A · B, or Aᵀ · B. */
  multiplySparse(a: HeldSparse, b: Operand, options?: Pick<MultiplyOptions, "transposeA">): Promise<Matrix>;
  /** @internal The exact k nearest points of each query; k is at most the number of points. */
  nearest(points: Operand, queries: Operand, k: number, metric?: Metric): Promise<Neighbors>;
  /** @internal Gaussian-weighted means that never underflow and never hold queries × points. */
  kernelAverage(input: KernelAverageInput): Promise<KernelAverage>;
  /**
   * @internal For each row r of `targets`, the x ≥ 0 that minimises x·G·xᵀ/2 − x·rᵀ, solved exactly in float64.
   * Variables that make G singular stay 0. The positive entries of `start` are the first guess of the support.
   */
  nnls(gram: Matrix64, targets: Matrix | Matrix64, start?: Matrix): Promise<Matrix>;
  /** @internal Lloyd's iterations from the given centres, until no point moves or `maxIterations` are done. */
  kMeans(points: Matrix, centers: Matrix, maxIterations: number): Promise<KMeans>;
  /** @internal For `runStage`: on a working WebGPU device, if the stage fits there and is better done there. */
  openStage?(plan: StagePlan): DeviceStage | undefined;
  /** @internal Stops the threads. Not for the back ends of `selectBackend`, which share theirs. */
  [Symbol.dispose](): void;
}
