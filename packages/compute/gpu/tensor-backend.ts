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
import { type Matrix, zeros } from "../matrix.ts";
import { checkSearch, productShape } from "../shapes.ts";
import type { SparseMatrix } from "../sparse.ts";
import { matrixOf } from "../wasm/wasm-backend.ts";
import { type Cost, DeviceError, type DeviceStage, type StagePlan } from "../workspace/plan.ts";
import { multiplySparse } from "../workspace/products.ts";
import { runStage } from "../workspace/stage.ts";
import { WorkLog } from "../workspace/work-log.ts";
import { GPU_TITLES } from "./adapters.ts";
import { DEVICE_FULL, type Device } from "./device.ts";
import { VALUE_BYTES } from "./gpu-arrays.ts";
import { GpuWorkspace } from "./gpu-workspace.ts";
import type { Route } from "./probe.ts";
import { multiplyTiles } from "./product.ts";
import { Residents } from "./residents.ts";
import { averageInStage, type Call, searchInStage } from "./single-stages.ts";
import { type Tiles, Transfers } from "./tiles.ts";
import { averageTiles } from "./webgl/kernel-average.ts";
import { searchTiles } from "./webgl/nearest.ts";

export interface DeviceSettings {
  /** The most rows or columns of a tensor. A tile of 16 MB fits the smallest buffer and texture of any device. */
  readonly tileSide: number;
  /** The most non-zeros in a sparse block, and values in one of `rowBlocks`. It bounds the time of a dispatch. */
  readonly blockValues: number;
  /** How much work is worth a copy of a stage's state, from which to go on if the device is lost. */
  readonly checkpointSeconds: number;
  /** Hears the end of each iteration on the device, counted from 0, before its checkpoint. */
  onIteration?(stage: string, iteration: number): void;
}

export const DEFAULT_SETTINGS: DeviceSettings = {
  tileSide: 2048,
  blockValues: 2 ** 22,
  checkpointSeconds: 30,
};
/** The passes that tensors make over each pair of points, in multiply-adds: they are bound by memory, not arithmetic. */
const SELECTION_COST = 500;
/** The tiles that a primitive has under way at once, beside its operands and its result. */
const WORKING_TILES = 6;

interface TensorCall extends Call {
  /** What the device does besides, in multiply-adds. */
  readonly overhead?: number;
}

/** Single primitives on TF.js tensors, and on WebGPU whole stages. What a device cannot take runs on `wasm`. */
export class TensorBackend implements Backend {
  readonly cpu;
  readonly work = new WorkLog();
  /** Whether work of this cost is better done on the device. */
  prefersDevice: (cost: Cost, route: Route) => boolean = () => true;
  /** Hears, once for each reason, why work left the device. */
  onFailure: (message: string) => void = () => {};
  readonly nnls: Backend["nnls"];
  private readonly settings: DeviceSettings;
  private readonly transfers;
  private readonly residents;
  private readonly told = new Set<string>();

  constructor(
    readonly device: Device,
    private readonly wasm: Backend,
    settings: Partial<DeviceSettings> = {},
  ) {
    this.cpu = wasm.cpu;
    this.nnls = wasm.nnls;
    this.settings = { ...DEFAULT_SETTINGS, ...settings };
    this.transfers = new Transfers(this.settings.tileSide);
    this.residents = new Residents(device, this.transfers, this.settings.blockValues);
  }

  get name(): BackendName {
    return this.device.failure ? "wasm" : this.device.name;
  }

  hold(matrix: Matrix): HeldMatrix {
    return this.residents.admit(this.wasm.hold(matrix));
  }

  holdSparse(matrix: SparseMatrix): HeldSparse {
    return this.residents.admit(this.wasm.holdSparse(matrix));
  }

  async holdSparseInSteps(matrix: SparseMatrix, monitor: Monitor, stage: string): Promise<HeldSparse> {
    return this.residents.admit(await this.wasm.holdSparseInSteps(matrix, monitor, stage));
  }

  async multiply(a: Operand, b: Operand, options: MultiplyOptions = {}): Promise<Matrix> {
    const shape = productShape(a, b, options);
    const resultValues = shape.rows * shape.cols;
    const product = await this.tryTensors(
      { name: "Dense products", operands: [a, b], multiplyAdds: resultValues * shape.inner, resultValues },
      ([left, right]) => multiplyTiles(this.transfers, left, right, shape, options),
    );
    return product ?? this.wasm.multiply(a, b, options);
  }

  multiplySparse(a: HeldSparse, b: Operand, { transposeA }: MultiplyOptions = {}): Promise<Matrix> {
    const { rows, cols } = productShape(a, b, { transposeA });
    const plan = {
      name: "Sparse products",
      multiplyAdds: a.nonZeros * cols,
      isSparse: true,
      readBacks: 1,
      bytesMoved: VALUE_BYTES * (rows + b.rows) * cols,
      sparse: [a],
    };
    return runStage({ backend: this }, plan, undefined, async (space) => {
      const [product] = await space.read(multiplySparse(space, a, space.input(matrixOf(b)), { transposeA }));
      return product;
    });
  }

  async nearest(
    points: Operand,
    queries: Operand,
    k: number,
    metric: Metric = "euclidean",
  ): Promise<Neighbors> {
    checkSearch(points, queries, k);
    const pairs = points.rows * queries.rows;
    const call = {
      name: "Neighbour searches",
      operands: [points, queries],
      multiplyAdds: pairs * points.cols,
      overhead: pairs * SELECTION_COST,
      resultValues: 2 * k * queries.rows,
    };
    if (this.device.commands)
      return searchInStage(this, call, matrixOf(points), matrixOf(queries), k, metric);
    const found = await this.tryTensors(call, (tiles) =>
      searchTiles(this.transfers, tiles, { rows: queries.rows, k, metric }),
    );
    return found ?? this.wasm.nearest(points, queries, k, metric);
  }

  async kernelAverage(input: KernelAverageInput): Promise<KernelAverage> {
    const { queries, points, values, logWeights, sharpness } = input;
    checkSearch(points, queries, 1);
    const weights = logWeights ? { rows: points.rows, cols: 1, data: logWeights } : zeros(points.rows, 1);
    const pairs = queries.rows * points.rows;
    const call = {
      name: "Weighted averages",
      operands: [queries, points, values, weights],
      multiplyAdds: pairs * (points.cols + values.cols),
      overhead: pairs * SELECTION_COST,
      resultValues: queries.rows * (values.cols + 1),
    };
    if (this.device.commands) return averageInStage(this, call, input);
    const shape = { rows: queries.rows, cols: values.cols, sharpness };
    const average = await this.tryTensors(call, (tiles) => averageTiles(this.transfers, tiles, shape));
    return average ?? this.wasm.kernelAverage(input);
  }

  kMeans(points: Matrix, centers: Matrix, maxIterations: number): Promise<KMeans> {
    return lloyd(this, points, centers, maxIterations);
  }

  openStage(plan: StagePlan): DeviceStage | undefined {
    const { device, residents, settings } = this;
    const bytes = residents.bytesToUpload(plan.sparse ?? []);
    const cost = { ...plan, bytesMoved: plan.bytesMoved + bytes };
    if (!device.commands || !this.takes(cost, plan.isSparse ? "sparse" : "dense", bytes)) return undefined;
    let [iteration, savedAt] = [0, performance.now()];
    return {
      space: new GpuWorkspace(
        device,
        settings.blockValues,
        (matrix, transposed = false) => residents.blocksOf(matrix, transposed),
        (where, multiplyAdds) => this.work.add(plan.name, where, multiplyAdds),
      ),
      endIteration() {
        settings.onIteration?.(plan.name, iteration++);
        if (performance.now() - savedAt < 1000 * settings.checkpointSeconds) return false;
        savedAt = performance.now();
        return true;
      },
      giveUp: ({ message }) => this.tell(message),
    };
  }

  /** The thread pool belongs to the `wasm` back end, and held operands to their holders. */
  [Symbol.dispose](): void {}

  /** Whether the device is the place for work that needs so much more of its memory. */
  private takes(cost: Cost, route: Route, bytes: number): boolean {
    const { device } = this;
    if (cost.multiplyAdds === 0 || !this.prefersDevice(cost, route)) return false;
    const obstacle = device.failure ?? (device.hasRoom(bytes) ? undefined : DEVICE_FULL);
    if (obstacle) this.tell(obstacle);
    return !obstacle;
  }

  private tell(reason: string): void {
    if (this.told.has(reason)) return;
    this.told.add(reason);
    const title = GPU_TITLES[this.device.name];
    this.onFailure(
      this.device.failure
        ? `${title} stopped working (${reason}), so the work goes on with the CPU. Nothing is lost. Choose ${title} again to restart it.`
        : `Some work is too large for ${title} (${reason}), and runs on the CPU.`,
    );
  }

  /** The result from the device, or `undefined` when `wasm` should compute it instead. */
  private async tryTensors<T>(
    call: TensorCall,
    compute: (tiles: Tiles[]) => Promise<T>,
  ): Promise<T | undefined> {
    const { name, operands, multiplyAdds, overhead = 0, resultValues } = call;
    const { device, residents } = this;
    const { tileSide } = this.settings;
    const bytesMoved = residents.bytesToUpload(operands) + VALUE_BYTES * resultValues;
    const readBacks = Math.ceil(resultValues / tileSide ** 2);
    const cost = {
      multiplyAdds: multiplyAdds + overhead,
      multiplyAddsOnWasm: multiplyAdds,
      readBacks,
      bytesMoved,
    };
    const working = VALUE_BYTES * WORKING_TILES * Math.min(tileSide ** 2, multiplyAdds);
    let result: T | undefined;
    if (multiplyAdds > 0 && this.takes(cost, "tensors", bytesMoved + working)) {
      try {
        result = await device.guard(async () => {
          if (tf.getBackend() !== device.name) await tf.setBackend(device.name);
          return residents.withTiles(operands, compute);
        });
      } catch (error) {
        if (!(error instanceof DeviceError)) throw error;
        this.tell(error.message);
      }
    }
    this.work.add(name, result ? "device" : "host", multiplyAdds);
    return result;
  }
}
