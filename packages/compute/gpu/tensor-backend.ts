import * as tf from "@tensorflow/tfjs-core";
import type {
  Backend,
  BackendName,
  HeldMatrix,
  HeldSparse,
  KernelAverage,
  KernelAverageInput,
  KMeans,
  Metric,
  MultiplyOptions,
  Neighbors,
  Operand,
} from "../backend.ts";
import type { Monitor } from "../job.ts";
import { lloyd } from "../lloyd.ts";
import { type Matrix, takeRows } from "../matrix.ts";
import type { ShaderSession } from "../shaders.ts";
import { checkSearch, productShape } from "../shapes.ts";
import type { SparseMatrix } from "../sparse.ts";
import { matrixOf } from "../wasm/wasm-backend.ts";
import { GPU_TITLES } from "./adapters.ts";
import type { Device } from "./device.ts";
import { averageTiles } from "./kernel-average.ts";
import { searchTiles } from "./nearest.ts";
import { multiplyTiles } from "./product.ts";
import { type Tiles, Transfers } from "./tiles.ts";
import { WebGpuSession } from "./webgpu-session.ts";

/** A tile of 16 MB fits the smallest buffer and texture that WebGPU and WebGL 2 guarantee. */
export const TILE_SIDE = 2048;
/** A sparse operand is dense on the device. Beyond 256 MB its products stay with the sparse kernels. */
const MAX_DENSE_ENTRIES = 2 ** 26;
/** About how much more a dense product does than the sparse one, on expression data. */
const DENSE_OVERHEAD = 8;
/** The passes that tensors make over each pair of points, in multiply-adds: they are bound by memory, not arithmetic. */
const SELECTION_COST = 500;

/** A held operand: always on `wasm`, so that a lost device loses nothing, and on the device from its first use there. */
interface Resident {
  upload(): Tiles;
  tiles?: Tiles;
}

/** The primitives on TF.js tensors. Float64 solves and Manhattan search, which tensors do badly, stay on `wasm`. */
export class TensorBackend implements Backend {
  readonly cpu;
  readonly transfers;
  /** Whether a task of so many multiply-adds on the device, or so many on `wasm`, is better done on the device. */
  prefersDevice: (onDevice: number, onWasm: number) => boolean = () => true;
  /** Hears, once, why the device was given up. */
  onFailure: (message: string) => void = () => {};
  readonly nnls: Backend["nnls"];
  private readonly residents = new WeakMap<HeldMatrix | HeldSparse | Matrix, Resident>();
  private readonly waiting = new Set<(error: Error) => void>();
  private failed = false;

  constructor(
    private readonly device: Device,
    private readonly wasm: Backend,
    tileSide = TILE_SIDE,
  ) {
    this.cpu = wasm.cpu;
    this.nnls = wasm.nnls;
    this.transfers = new Transfers(tileSide);
    // A read from a lost device may never end.
    device.lost.then(() => {
      for (const reject of this.waiting) reject(new Error("the device was lost"));
    });
  }

  get name(): BackendName {
    return this.failed ? "wasm" : this.device.name;
  }

  get liveTensors(): number {
    return tf.memory().numTensors;
  }

  hold(matrix: Matrix): HeldMatrix {
    const held = this.wasm.hold(matrix);
    return this.register(held, () => this.transfers.upload(matrixOf(held)));
  }

  holdSparse(matrix: SparseMatrix): HeldSparse {
    return this.register(this.wasm.holdSparse(matrix), () => this.transfers.uploadSparse(matrix));
  }

  async holdSparseInSteps(matrix: SparseMatrix, monitor: Monitor, stage: string): Promise<HeldSparse> {
    const held = await this.wasm.holdSparseInSteps(matrix, monitor, stage);
    return this.register(held, () => this.transfers.uploadSparse(matrix));
  }

  async multiply(a: Operand, b: Operand, options: MultiplyOptions = {}): Promise<Matrix> {
    const shape = productShape(a, b, options);
    const work = shape.rows * shape.cols * shape.inner;
    const product = await this.tryDevice(work, work, [a, b], ([left, right]) =>
      multiplyTiles(this.transfers, left, right, shape, options),
    );
    return product ?? this.wasm.multiply(a, b, options);
  }

  async multiplySparse(a: HeldSparse, b: Operand, { transposeA }: MultiplyOptions = {}): Promise<Matrix> {
    const shape = productShape(a, b, { transposeA });
    const work = a.rows * a.cols <= MAX_DENSE_ENTRIES ? a.rows * a.cols * shape.cols : 0;
    const product = await this.tryDevice(work, work / DENSE_OVERHEAD, [a, b], ([left, right]) =>
      multiplyTiles(this.transfers, left, right, shape, { transposeA }),
    );
    return product ?? this.wasm.multiplySparse(a, b, { transposeA });
  }

  async nearest(
    points: Operand,
    queries: Operand,
    k: number,
    metric: Metric = "euclidean",
  ): Promise<Neighbors> {
    checkSearch(points, queries, k);
    const pairs = metric === "euclidean" ? points.rows * queries.rows : 0;
    const found = await this.tryDevice(
      pairs * (points.cols + SELECTION_COST),
      pairs * points.cols,
      [points, queries],
      (tiles) =>
        searchTiles(
          this.transfers,
          { ...matrixOf(points), tiles: tiles[0] },
          { ...matrixOf(queries), tiles: tiles[1] },
          k,
        ),
    );
    if (!found) return this.wasm.nearest(points, queries, k, metric);

    const { doubtful, ...neighbors } = found;
    if (doubtful.length === 0) return neighbors;
    const settled = await this.wasm.nearest(points, takeRows(matrixOf(queries), doubtful), k);
    for (const [row, query] of doubtful.entries()) {
      neighbors.indices.set(settled.indices.subarray(row * k, (row + 1) * k), query * k);
      neighbors.distances.set(settled.distances.subarray(row * k, (row + 1) * k), query * k);
    }
    return neighbors;
  }

  async kernelAverage(input: KernelAverageInput): Promise<KernelAverage> {
    const { queries, points, values, logWeights, sharpness } = input;
    checkSearch(points, queries, 1);
    const operands = [
      queries,
      points,
      values,
      ...(logWeights ? [{ rows: points.rows, cols: 1, data: logWeights }] : []),
    ];
    const pairs = queries.rows * points.rows;
    const work = pairs * (points.cols + values.cols);
    const average = await this.tryDevice(work + pairs * SELECTION_COST, work, operands, (tiles) => {
      const kernel = {
        queries: tiles[0],
        points: tiles[1],
        values: tiles[2],
        logWeights: tiles.at(3),
        sharpness,
      };
      return averageTiles(this.transfers, kernel, queries.rows, values.cols);
    });
    return average ?? this.wasm.kernelAverage(input);
  }

  kMeans(points: Matrix, centers: Matrix, maxIterations: number): Promise<KMeans> {
    return lloyd(this, points, centers, maxIterations);
  }

  openShaders(onDevice: number, onWasm: number): ShaderSession | undefined {
    const { webGpu } = this.device;
    if (!webGpu || this.failed || !this.prefersDevice(onDevice, onWasm)) return undefined;
    return new WebGpuSession(webGpu, this.transfers, (read) => this.tryDevice(onDevice, onWasm, [], read));
  }

  /** The thread pool belongs to the `wasm` back end, and held operands to their holders. */
  [Symbol.dispose](): void {}

  private register<Held extends HeldMatrix | HeldSparse>(held: Held, upload: () => Tiles): Held {
    const resident: Resident = { upload };
    const release = held[Symbol.dispose].bind(held);
    held[Symbol.dispose] = () => {
      release();
      if (!this.failed) tf.dispose(resident.tiles);
    };
    this.residents.set(held, resident);
    return held;
  }

  /** The result from the device, or `undefined` when `wasm` should compute it instead. */
  private async tryDevice<T>(
    onDevice: number,
    onWasm: number,
    operands: readonly (Operand | HeldSparse)[],
    compute: (tiles: Tiles[]) => Promise<T>,
  ): Promise<T | undefined> {
    if (this.failed || onDevice === 0 || !this.prefersDevice(onDevice, onWasm)) return undefined;
    const temporary: Tiles[] = [];
    const tilesOf = (operand: Operand | HeldSparse): Tiles => {
      const resident = this.residents.get(operand);
      if (!resident) return temporary[temporary.push(this.transfers.upload(matrixOf(operand))) - 1];
      resident.tiles ??= resident.upload();
      return resident.tiles;
    };
    try {
      if (tf.getBackend() !== this.device.name) await tf.setBackend(this.device.name);
      const result = await this.unlessLost(() => compute(operands.map(tilesOf)));
      tf.dispose(temporary);
      return result;
    } catch (error) {
      this.failed = true;
      const reason = error instanceof Error ? error.message : String(error);
      this.onFailure(
        `${GPU_TITLES[this.device.name]} stopped working (${reason}), so the work goes on with the processor. Nothing is lost.`,
      );
      return undefined;
    }
  }

  private async unlessLost<T>(compute: () => Promise<T>): Promise<T> {
    let abandon: (error: Error) => void = () => {};
    try {
      const result = await new Promise<T>((resolve, reject) => {
        abandon = reject;
        this.waiting.add(reject);
        if (this.device.isLost()) reject(new Error("the device was lost"));
        else compute().then(resolve, reject);
      });
      if (this.device.isLost()) throw new Error("the device was lost");
      return result;
    } finally {
      this.waiting.delete(abandon);
    }
  }
}
