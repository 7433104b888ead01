import { Doubles } from "../wasm/kernel.as";
import { Simd } from "../wasm/simd.as";

/** Householder reduction to `diagonal` and `offDiagonal`. Each reflection is applied to the rows of `tracked` too. */
function tridiagonalize(
  a: Doubles,
  n: i32,
  tracked: Doubles,
  width: i32,
  diagonal: Doubles,
  offDiagonal: Doubles,
  work: Doubles,
): void {
  for (let i = 0; i < n; i++) {
    diagonal[i] = a[i * n + i];
    const size = n - i - 1;
    const v = a.from(i * n + i + 1);
    const length = sqrt(Simd.dot64(v, v, size));
    offDiagonal[i] = 0;
    if (length < 1e-150) continue;
    offDiagonal[i] = v[0] > 0 ? -length : length;
    v[0] -= offDiagonal[i];
    const beta = 1 / (length * abs(v[0]));

    const rest = a.from((i + 1) * n + i + 1);
    for (let r = 0; r < size; r++) work[r] = beta * Simd.dot64(rest.from(r * n), v, size);
    Simd.addScaled64(work, v, -0.5 * beta * Simd.dot64(work, v, size), size);
    for (let r = 0; r < size; r++) {
      Simd.addScaled64(rest.from(r * n), work, -v[r], size);
      Simd.addScaled64(rest.from(r * n), v, -work[r], size);
    }

    const rows = tracked.from((i + 1) * width);
    work.clear(width);
    for (let r = 0; r < size; r++) Simd.addScaled64(work, rows.from(r * width), v[r], width);
    for (let r = 0; r < size; r++) Simd.addScaled64(rows.from(r * width), work, -beta * v[r], width);
  }
}

function rotateRows(upper: Doubles, lower: Doubles, width: i32, cos: f64, sin: f64): void {
  const c = f64x2.splat(cos);
  const s = f64x2.splat(sin);
  let j = 0;
  for (; j + 2 <= width; j += 2) {
    const x = upper.vector(j);
    const y = lower.vector(j);
    upper.setVector(j, f64x2.add(f64x2.mul(c, x), f64x2.mul(s, y)));
    lower.setVector(j, f64x2.sub(f64x2.mul(c, y), f64x2.mul(s, x)));
  }
  if (j < width) {
    const x = upper[j];
    upper[j] = cos * x + sin * lower[j];
    lower[j] = cos * lower[j] - sin * x;
  }
}

/** One implicit QR step with Wilkinson's shift on rows first … last (Golub and Van Loan, section 8.3). */
function chaseBulge(d: Doubles, e: Doubles, first: i32, last: i32, tracked: Doubles, width: i32): void {
  const half = 0.5 * (d[last - 1] - d[last]);
  const squared = e[last - 1] * e[last - 1];
  const shift = d[last] - squared / (half + copysign(sqrt(half * half + squared), half));
  let x = d[first] - shift;
  let bulge = e[first];
  for (let i = first; i < last; i++) {
    const radius = sqrt(x * x + bulge * bulge);
    const cos = radius > 0 ? x / radius : 1;
    const sin = radius > 0 ? bulge / radius : 0;
    if (i > first) e[i - 1] = radius;
    const gap = d[i + 1] - d[i];
    const moved = sin * (sin * gap + 2 * cos * e[i]);
    e[i] = cos * sin * gap + (cos * cos - sin * sin) * e[i];
    d[i] += moved;
    d[i + 1] -= moved;
    x = e[i];
    bulge = sin * e[i + 1];
    e[i + 1] *= cos;
    rotateRows(tracked.from(i * width), tracked.from((i + 1) * width), width, cos, sin);
  }
}

/**
 * Eigenvalues of the symmetric n × n matrix `a`, which is destroyed, in no order.
 * Row i of `tracked` (n × width) becomes eigenvector i times `tracked`. Needs 2n of `work`.
 */
export function diagonalize(
  _task: i32,
  a: Doubles,
  n: i32,
  tracked: Doubles,
  width: i32,
  values: Doubles,
  work: Doubles,
): void {
  const offDiagonal = work.from(n);
  tridiagonalize(a, n, tracked, width, values, offDiagonal, work);
  let negligible: f64 = 0;
  for (let i = 0; i < n; i++)
    negligible = max(negligible, f64.EPSILON * (abs(values[i]) + abs(offDiagonal[i])));

  for (let last = n - 1, steps = 0; last > 0 && steps < 50 * n; steps++) {
    let first = last;
    while (first > 0 && abs(offDiagonal[first - 1]) > negligible) first--;
    if (first > 0) offDiagonal[first - 1] = 0;
    if (first === last) last--;
    else chaseBulge(values, offDiagonal, first, last, tracked, width);
  }
}
