// The layers on `wasm`, each with the arrays of one minibatch.
import type { Scope } from "#compute/wasm/cpu.ts";
import { normalize, normalizeBackward } from "./activations.gen.ts";
import type { Counts } from "./cells.ts";
import { backward, collectGradients, forward, listCounts, listUnits, transposeLists } from "./linear.gen.ts";
import { type Hidden, type Linear, PANEL } from "./model.ts";

/** The last arguments of every kernel that takes Adam's step: see `Adam.update`. */
export type AdamStep = [modelSize: number, rate: number, unbias: number];

/** Work is cut by its size alone, never by the number of threads, so that sums keep their order. */
const MOST_TASKS = 16;
/** Less than this many multiply-adds would not repay handing a task to another thread. */
const TASK_WORK = 2 ** 21;

export class LinearLayer {
  /** Cells × `width`. */
  readonly outputs: Float32Array;
  private readonly weights: Float32Array;
  private readonly lists: [entries: Int32Array, lengths: Int32Array, capacity: number];
  private readonly tasks: number;
  private readonly panelShares: number;
  private backwardArrays?: { transposed: LinearLayer["lists"]; parts: Float32Array; scratch: Float32Array };
  private size = 0;

  /** @param rows - The most cells in a minibatch. */
  constructor(
    protected readonly scope: Scope,
    readonly shape: Linear,
    state: Float32Array,
    private readonly rows: number,
  ) {
    const { inputs, width, weightsAt } = shape;
    this.weights = state.subarray(weightsAt);
    this.outputs = scope.floats(rows * width);
    this.lists = this.createLists(rows, inputs);
    this.tasks = Math.min(MOST_TASKS, Math.ceil((rows * inputs * width) / TASK_WORK));
    this.panelShares = Math.min(this.tasks, width / PANEL);
  }

  /** Applies the layer to log1p of these cells' counts. */
  fromCounts({ offsets, columns, values, cols }: Counts, cells: Int32Array): void {
    const { tasks, lists } = this;
    this.size = cells.length;
    this.scope.cpu.run(listCounts, tasks, tasks, cells, this.size, offsets, columns, values, cols, ...lists);
    this.apply();
  }

  /** Applies the layer to `size` rows of units, and to the cells' one-hot codes if it takes them. */
  fromUnits(values: Float32Array, size: number, codes: Int32Array): void {
    const { units, inputs } = this.shape;
    const covariates = inputs > units + 1 ? codes.length / this.rows : 0;
    const stride = values.length / this.rows;
    this.size = size;
    this.scope.cpu.run(listUnits, 1, values, stride, size, units, inputs, codes, covariates, ...this.lists);
    this.apply();
  }

  /** Takes Adam's step, given the gradient at the outputs, and writes that at the units to `passedBack`. */
  learn(gradients: Float32Array, adam: AdamStep, passedBack?: Float32Array): void {
    const { scope, rows, size, lists, tasks, panelShares, weights } = this;
    const { cpu } = scope;
    const { units, inputs, width } = this.shape;
    const entries = passedBack ? rows * lists[2] : 0;
    const scratchStride = PANEL * (rows + 1) + 4 * entries;
    this.backwardArrays ??= {
      transposed: this.createLists(inputs, rows),
      parts: scope.scratch(panelShares * entries),
      scratch: scope.scratch(cpu.threads * scratchStride),
    };
    const { transposed, parts, scratch } = this.backwardArrays;

    const transposers = Math.min(tasks, Math.ceil(inputs / 256));
    cpu.run(transposeLists, transposers, transposers, ...lists, size, inputs, ...transposed);
    const inputShares = passedBack ? 1 : Math.floor(tasks / panelShares);
    const layer = [size, weights, inputs, width, gradients, passedBack !== undefined] as const;
    const room = [parts, scratch, scratchStride] as const;
    const shares = [panelShares * inputShares, panelShares, inputShares] as const;
    cpu.run(backward, ...shares, ...lists, ...transposed, ...layer, ...room, ...adam);
    if (passedBack)
      cpu.run(
        collectGradients,
        1,
        parts,
        panelShares,
        ...lists,
        size,
        units,
        passedBack,
        passedBack.length / rows,
      );
  }

  private apply(): void {
    const { panelShares, size, weights, outputs } = this;
    const { inputs, width } = this.shape;
    const rowShares = Math.floor(this.tasks / panelShares);
    const shares = [panelShares * rowShares, panelShares, rowShares] as const;
    this.scope.cpu.run(forward, ...shares, ...this.lists, size, weights, inputs, width, outputs);
  }

  /** `listCounts` writes whole vectors, and an odd capacity keeps the lists from sharing the same sets of the cache. */
  private createLists(count: number, longest: number): LinearLayer["lists"] {
    const capacity = (longest + 4) | 1;
    return [this.scope.scratchInts(2 * count * capacity), this.scope.ints(count), capacity];
  }
}

/** Linear, batch norm, ReLU and dropout. */
export class HiddenLayer extends LinearLayer {
  /** Cells × `width`. The next layer replaces them by the gradient at them. */
  readonly activations: Float32Array;
  private readonly norm: Float32Array;
  private readonly inverseSds: Float32Array;

  constructor(
    scope: Scope,
    shape: Hidden,
    state: Float32Array,
    rows: number,
    private readonly dropoutRate: number,
  ) {
    super(scope, shape, state, rows);
    this.norm = state.subarray(shape.normAt);
    this.activations = scope.floats(rows * shape.width);
    this.inverseSds = scope.floats(shape.width);
  }

  /** @param seed - Of the dropout, in training. Without one it uses the running values, and drops nothing. */
  activate(size: number, seed?: number): void {
    const { outputs, shape, norm, inverseSds, activations } = this;
    const mode = seed === undefined ? ([false, 0, 0] as const) : ([true, this.dropoutRate, seed] as const);
    this.scope.cpu.run(normalize, 1, outputs, size, shape.width, norm, ...mode, inverseSds, activations);
  }

  learnFromNext(size: number, adam: AdamStep, passedBack?: Float32Array): void {
    const { outputs, shape, norm, dropoutRate, inverseSds, activations } = this;
    const layer = [activations, outputs, size, shape.width, norm, dropoutRate, inverseSds] as const;
    this.scope.cpu.run(normalizeBackward, 1, ...layer, ...adam);
    this.learn(activations, adam, passedBack);
  }
}
