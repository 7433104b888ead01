// The iNMF model X_b ≈ H_b (W + V_b)ᵀ, and the algebra that its two solvers share.
import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import type { Backend, HeldSparse } from "#compute/backend.ts";
import { copyMatrix, type Matrix, type Matrix64 } from "#compute/matrix.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import { addResidualRows, descendRows } from "./model.gen.ts";

const GENES_PER_TASK = 512;
const LEAST_LOADING = 1e-16;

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

/** The least-squares problem that a batch's cells solve. */
export interface UsageSystem {
  /** L = W + V_b. */
  readonly loadings: Matrix;
  /** Lᵀ L + λ V_bᵀ V_b. */
  readonly gram: Matrix64;
}

/** All that the loadings need to know of a batch's cells. */
export interface UsageSums {
  /** Hᵀ H. */
  readonly gram: Matrix64;
  /** Xᵀ H. */
  readonly products: Matrix;
}

/** a + scale · b. */
export function plusScaled(a: Matrix64, b: Matrix64, scale = 1): Matrix64 {
  return { ...a, data: a.data.map((value, at) => value + scale * b.data[at]) };
}

export function usageSystem(cpu: Cpu, shared: Matrix, specific: Matrix, lambda: number): UsageSystem {
  const data = shared.data.slice();
  for (let at = 0; at < data.length; at++) data[at] += specific.data[at];
  const loadings = { ...shared, data };
  return { loadings, gram: plusScaled(crossProduct64(cpu, loadings), crossProduct64(cpu, specific), lambda) };
}

/** The best H for these cells, with its sums. */
export async function solveUsage(
  backend: Backend,
  cells: HeldSparse,
  system: UsageSystem,
  start?: Matrix,
): Promise<UsageSums & { usage: Matrix }> {
  const usage = await backend.nnls(system.gram, await backend.multiplySparse(cells, system.loadings), start);
  const products = await backend.multiplySparse(cells, usage, { transposeA: true });
  return { usage, products, gram: crossProduct64(backend.cpu, usage) };
}

/** The sum over the terms of Xᵀ H − loadings · Hᵀ H, in float64. */
export function residualProducts(cpu: Cpu, terms: readonly (UsageSums & { loadings: Matrix })[]): Matrix64 {
  const { rows, cols } = terms[0].loadings;
  using outer = cpu.scope();
  const targets = outer.doubles(rows * cols);
  for (const { products, loadings, gram } of terms) {
    using scope = cpu.scope();
    cpu.run(
      addResidualRows,
      Math.ceil(rows / GENES_PER_TASK),
      scope.input(products.data),
      scope.input(loadings.data),
      scope.doubles(gram.data),
      rows,
      cols,
      GENES_PER_TASK,
      targets,
    );
  }
  return { rows, cols, data: targets.slice() };
}

/** These cells' share of the objective, less ‖X‖². No residual is formed. */
export function objectiveChange(system: UsageSystem, { gram, products }: UsageSums): number {
  const loadings = system.loadings.data;
  let change = 0;
  for (let at = 0; at < loadings.length; at++) change -= 2 * products.data[at] * loadings[at];
  for (let at = 0; at < gram.data.length; at++) change += gram.data[at] * system.gram.data[at];
  return change;
}

/** Moves each column of the loadings in turn to its best value, given the others. */
export function descend(cpu: Cpu, gram: Matrix64, targets: Matrix64, { rows, cols, data }: Matrix): Matrix {
  using scope = cpu.scope();
  const loadings = scope.doubles(data);
  const problem = [scope.doubles(gram.data), scope.doubles(targets.data), rows, cols] as const;
  cpu.run(descendRows, Math.ceil(rows / GENES_PER_TASK), ...problem, GENES_PER_TASK, LEAST_LOADING, loadings);
  return copyMatrix({ rows, cols, data: loadings });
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
