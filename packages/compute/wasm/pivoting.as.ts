// Non-negative least squares on normal equations, by block principal pivoting (Júdice and Pires 1994).
import { Doubles, Ints } from "./kernel.as";

const SINGULAR: f64 = 1e-13;
const GRADIENT_TOLERANCE: f64 = 1e-12;
const MAX_SWEEPS = 10000;

/** Solves the system on the variables flagged in `free` by Cholesky; the others, and dependent ones, get 0. */
function solveOnSupport(
  gram: Doubles,
  target: Doubles,
  k: i32,
  free: Ints,
  support: Ints,
  lower: Doubles,
  x: Doubles,
): i32 {
  const y = lower.from(k * k);
  let size = 0;
  for (let v = 0; v < k; v++) {
    x[v] = 0;
    if (!free[v]) continue;
    const row = lower.from(size * k);
    let pivot = gram[v * k + v];
    let forward = target[v];
    for (let j = 0; j < size; j++) {
      const other = lower.from(j * k);
      let sum = gram[v * k + support[j]];
      for (let i = 0; i < j; i++) sum -= row[i] * other[i];
      sum *= other[j];
      row[j] = sum;
      pivot -= sum * sum;
      forward -= sum * y[j];
    }
    if (!(pivot > SINGULAR * gram[v * k + v])) {
      free[v] = 0;
      continue;
    }
    // The diagonal is stored inverted.
    row[size] = 1 / sqrt(pivot);
    y[size] = forward * row[size];
    support[size++] = v;
  }
  for (let j = size - 1; j >= 0; j--) {
    const row = lower.from(j * k);
    const value = y[j] * row[j];
    x[support[j]] = value;
    for (let i = 0; i < j; i++) y[i] -= row[i] * value;
  }
  return size;
}

/** Pivoting can cycle on a singular system; coordinate descent cannot. */
function descend(gram: Doubles, target: Doubles, k: i32, tolerance: f64, x: Doubles): void {
  for (let v = 0; v < k; v++) x[v] = 0;
  for (let sweep = 0, moved = true; moved && sweep < MAX_SWEEPS; sweep++) {
    moved = false;
    for (let v = 0; v < k; v++) {
      const diagonal = gram[v * k + v];
      if (!(diagonal > 0)) continue;
      let slack = target[v];
      for (let j = 0; j < k; j++) slack -= gram[v * k + j] * x[j];
      const next = max(0, x[v] + slack / diagonal);
      if (abs(next - x[v]) * diagonal > tolerance) moved = true;
      x[v] = next;
    }
  }
}

/**
 * The x ≥ 0 that minimises x·G·xᵀ/2 − x·target. The positive entries of `x` are the first guess of its support.
 * Needs k² + k of `doubles` and 3k of `ints`.
 */
export function solveNonNegative(
  gram: Doubles,
  target: Doubles,
  k: i32,
  x: Doubles,
  doubles: Doubles,
  ints: Ints,
): void {
  const free = ints;
  const support = ints.from(k);
  const wrong = ints.from(2 * k);
  let tolerance: f64 = 0;
  for (let v = 0; v < k; v++) {
    free[v] = i32(x[v] > 0);
    tolerance = max(tolerance, GRADIENT_TOLERANCE * abs(target[v]));
  }

  let fewestWrong = k + 1;
  let patience = 3;
  for (let step = 0; step < 20 * k + 50; step++) {
    const size = solveOnSupport(gram, target, k, free, support, doubles, x);
    let wrongCount = 0;
    for (let v = 0; v < k; v++) {
      if (free[v]) {
        if (x[v] < 0) wrong[wrongCount++] = v;
      } else if (gram[v * k + v] > 0) {
        let slack = target[v];
        for (let j = 0; j < size; j++) slack -= gram[v * k + support[j]] * x[support[j]];
        if (slack > tolerance) wrong[wrongCount++] = v;
      }
    }
    if (wrongCount === 0) return;

    if (wrongCount < fewestWrong) {
      fewestWrong = wrongCount;
      patience = 3;
    } else {
      patience--;
    }
    // Exchanging only the last wrong variable is slow, but sure to end.
    for (let i = patience >= 0 ? 0 : wrongCount - 1; i < wrongCount; i++) free[wrong[i]] ^= 1;
  }
  descend(gram, target, k, tolerance, x);
}
