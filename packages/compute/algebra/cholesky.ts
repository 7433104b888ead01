import { type Matrix64, toMatrix64, zeros64 } from "../matrix.ts";

const SINGULAR = 1e-13;

/** Solves A · X = B for a small symmetric positive semi-definite A. A variable that depends on earlier ones gets 0. */
export function solveSymmetric(a: Matrix64, b: Matrix64): Matrix64 {
  const n = a.rows;
  // The diagonal of the factor is stored inverted, and as 0 for a dependent variable.
  const lower = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = a.data[i * n + j];
      for (let p = 0; p < j; p++) sum -= lower[i * n + p] * lower[j * n + p];
      if (j < i) lower[i * n + j] = sum * lower[j * n + j];
      else if (sum > SINGULAR * a.data[i * n + i]) lower[i * n + i] = 1 / Math.sqrt(sum);
    }
  }

  const x = toMatrix64(b);
  const { cols, data } = x;
  const subtractRow = (target: number, source: number, weight: number) => {
    for (let col = 0; col < cols; col++) data[target * cols + col] -= weight * data[source * cols + col];
  };
  const divideRow = (i: number) => {
    for (let col = 0; col < cols; col++) data[i * cols + col] *= lower[i * n + i];
  };
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) subtractRow(i, j, lower[i * n + j]);
    divideRow(i);
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) subtractRow(i, j, lower[j * n + i]);
    divideRow(i);
  }
  return x;
}

/** A⁻¹, with zeros for a variable that depends on earlier ones. */
export function invertSymmetric(a: Matrix64): Matrix64 {
  const identity = zeros64(a.rows, a.rows);
  for (let i = 0; i < a.rows; i++) identity.data[i * a.rows + i] = 1;
  return solveSymmetric(a, identity);
}
