import { Doubles, Floats } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

/** For `block` genes, targets += products − loadings · gram. */
export function addResidualRows(
  task: i32,
  products: Floats,
  loadings: Floats,
  gram: Doubles,
  genes: i32,
  k: i32,
  block: i32,
  targets: Doubles,
): void {
  const end = min(genes, (task + 1) * block);
  for (let gene = task * block; gene < end; gene++) {
    const target = targets.from(gene * k);
    for (let factor = 0; factor < k; factor++) {
      target[factor] += products[gene * k + factor];
      const loading = loadings[gene * k + factor];
      if (loading !== 0) Simd.addScaled64(target, gram.from(factor * k), -loading, k);
    }
  }
}

/** One round of coordinate descent on x · gram · xᵀ / 2 − x · target, for each of `block` rows x. */
export function descendRows(
  task: i32,
  gram: Doubles,
  targets: Doubles,
  genes: i32,
  k: i32,
  block: i32,
  floor: f64,
  loadings: Doubles,
): void {
  const end = min(genes, (task + 1) * block);
  for (let gene = task * block; gene < end; gene++) {
    const x = loadings.from(gene * k);
    for (let factor = 0; factor < k; factor++) {
      const row = gram.from(factor * k);
      if (row[factor] <= 0) continue;
      x[factor] = max(floor, x[factor] + (targets[gene * k + factor] - Simd.dot64(row, x, k)) / row[factor]);
    }
  }
}
