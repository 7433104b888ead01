// The iNMF model X_b ≈ H_b (W + V_b)ᵀ, and the algebra that its two solvers share.
import type { Matrix } from "#compute/matrix.ts";
import type { Shape } from "#compute/shapes.ts";
import { sumOf } from "#compute/statistics.ts";
import { crossProduct } from "#compute/workspace/products.ts";
import { blend, solveNonNegative } from "#compute/workspace/updates.ts";
import type { Held, Workspace } from "#compute/workspace/workspace.ts";
import { addResidual, measureObjective, OBJECTIVE_TERMS } from "./kernels.ts";

export interface Loadings {
  /** W: genes × factors. */
  readonly shared: Matrix;
  /** V_b: genes × factors, for each batch. */
  readonly specific: readonly Matrix[];
}

export interface Factorization extends Loadings {
  /** H: cells × factors, in the input's order. */
  readonly usage: Matrix;
  /** The objective after each iteration or epoch. */
  readonly objective: Float64Array;
}

/** Rows of X, known by their products. */
export interface Cells {
  multiply(b: Held, options: { into: Held; transposeA?: boolean }): void;
}

/** All that the loadings need to know of a batch's cells. */
export interface UsageSums {
  /** Hᵀ H. */
  readonly gram: Held<Float64Array>;
  /** Xᵀ H. */
  readonly products: Held;
}

export function emptySums(space: Workspace, { rows, cols }: Shape): UsageSums {
  return { gram: space.doubles({ rows: cols, cols }), products: space.floats({ rows, cols }) };
}

/** Changes `loadings` towards the x ≥ 0 that minimises x · gram · xᵀ / 2 − x · target, row by row. */
export type Solver = (problem: {
  loadings: Held;
  gram: Held<Float64Array>;
  targets: Held<Float64Array>;
}) => void;

/** The loadings in a workspace. Batches are named by their codes. */
export class HeldModel {
  private readonly shared: Held;
  private readonly specific: readonly Held[];
  /** The least-squares problem that each batch's cells solve: L = W + V_b, and Lᵀ L + λ V_bᵀ V_b. */
  private readonly systems: readonly { loadings: Held; gram: Held<Float64Array> }[];
  /** A row for each batch. */
  private readonly terms: Held<Float64Array>;
  private readonly gram: Held<Float64Array>;

  constructor(
    private readonly space: Workspace,
    { shared, specific }: Loadings,
    private readonly lambda: number,
  ) {
    const square = { rows: shared.cols, cols: shared.cols };
    this.shared = space.floats(shared);
    this.specific = specific.map((part) => space.floats(part));
    this.systems = specific.map(({ rows, cols }) => ({
      loadings: space.floats({ rows, cols }),
      gram: space.doubles(square),
    }));
    this.terms = space.doubles({ rows: specific.length, cols: OBJECTIVE_TERMS });
    this.gram = space.doubles(square);
    this.updateSystems();
  }

  /** Finds the best H for these cells, and its sums. `isWarm` tells that `usage` holds a good guess. */
  solveUsage(code: number, cells: Cells, usage: Held, sums: UsageSums, isWarm = false): void {
    const { space } = this;
    const { loadings, gram } = this.systems[code];
    using targets = space.floats({ rows: usage.rows, cols: usage.cols });
    cells.multiply(loadings, { into: targets });
    solveNonNegative(space, { gram, targets, solutions: usage, isWarm });
    cells.multiply(usage, { into: sums.products, transposeA: true });
    crossProduct(space, usage, usage, { into: sums.gram });
  }

  updateSpecific(code: number, sums: UsageSums, solve: Solver): void {
    const { space, gram, shared } = this;
    using targets = space.doubles({ rows: shared.rows, cols: shared.cols });
    addResidual(space, { targets, ...sums, loadings: shared });
    blend(space, { sums: gram, added: sums.gram, keep: 0 });
    blend(space, { sums: gram, added: sums.gram, scale: this.lambda });
    solve({ loadings: this.specific[code], gram, targets });
  }

  updateShared(ofBatches: readonly UsageSums[], solve: Solver): void {
    const { space, gram, shared } = this;
    using targets = space.doubles({ rows: shared.rows, cols: shared.cols });
    for (const [code, sums] of ofBatches.entries()) {
      addResidual(space, { targets, ...sums, loadings: this.specific[code] });
      blend(space, { sums: gram, added: sums.gram, keep: code > 0 ? 1 : 0 });
    }
    solve({ loadings: shared, gram, targets });
  }

  /** Due after the loadings have changed. */
  updateSystems(): void {
    const { space } = this;
    for (const [code, { loadings, gram }] of this.systems.entries()) {
      const specific = this.specific[code];
      blend(space, { sums: loadings, added: this.shared, keep: 0 });
      blend(space, { sums: loadings, added: specific });
      crossProduct(space, loadings, loadings, { into: gram });
      blend(space, {
        sums: gram,
        added: crossProduct(space, specific, specific, { into: this.gram }),
        scale: this.lambda,
      });
    }
  }

  /** Works out these cells' share of the objective, less ‖X‖². No residual is formed. */
  measure(code: number, { gram: usageGram, products }: UsageSums): void {
    const terms = this.terms.rowRange(code, code + 1);
    measureObjective(this.space, { terms, usageGram, products, ...this.systems[code] });
  }

  /** Each batch's latest measure. */
  async readMeasures(): Promise<number[]> {
    const [{ data, cols }] = await this.space.read(this.terms);
    return this.systems.map((_, code) => sumOf(data.subarray(code * cols, (code + 1) * cols)));
  }

  async readLoadings(): Promise<Loadings> {
    const [shared, ...specific] = await this.space.read(this.shared, ...this.specific);
    return { shared, specific };
  }
}

/** Of one round over so many cells: two products with X, and the work of k² on each cell and each batch's gene. */
export function multiplyAddsOfRound({ shared, specific }: Loadings, cells: number, nonZeros: number): number {
  const { rows: genes, cols: k } = shared;
  return 2 * nonZeros * k + (5 * cells + 8 * genes * specific.length) * k ** 2;
}

/** The fit whose objective ends lowest; the first on a tie. */
export async function bestOfStarts(
  starts: number,
  fitFrom: (start: number) => Promise<Factorization>,
): Promise<Factorization> {
  const last = ({ objective }: Factorization) => objective[objective.length - 1];
  let best = await fitFrom(0);
  for (let start = 1; start < starts; start++) {
    const fit = await fitFrom(start);
    if (last(fit) < last(best)) best = fit;
  }
  return best;
}
