import { solveSymmetric } from "#compute/algebra/cholesky.ts";
import { type Matrix64, zeros64 } from "#compute/matrix.ts";
import { dot } from "#compute/statistics.ts";

const DEGREE = 3;
const MAX_KNOTS = 100;
/** The range of ln λ that is searched, and the halvings that narrow it to 1e-7. */
const [LEAST_LOG_PENALTY, MOST_LOG_PENALTY, HALVINGS] = [-35, 5, 29];

/** The value at x of each B-spline on the knots, or of its derivative of the given order (de Boor's recursion). */
function basisAt(knots: Float64Array, x: number, derivative: number): Float64Array {
  const interval = Math.min(
    knots.findLastIndex((knot) => knot <= x),
    knots.length - DEGREE - 2,
  );
  const values = new Float64Array(knots.length);
  values[interval] = 1;
  for (let degree = 1; degree <= DEGREE; degree++) {
    const differentiates = degree > DEGREE - derivative;
    for (let i = interval - degree; i <= interval; i++) {
      const [start, end] = [knots[i], knots[i + degree + 1]];
      const left = values[i] && values[i] / (knots[i + degree] - start);
      const right = values[i + 1] && values[i + 1] / (end - knots[i + 1]);
      values[i] = differentiates ? degree * (left - right) : (x - start) * left + (end - x) * right;
    }
  }
  return values.subarray(0, knots.length - DEGREE - 1);
}

function addOuterProduct({ cols, data }: Matrix64, values: Float64Array, weight: number): void {
  const used = [...values.keys()].filter((i) => values[i] !== 0);
  for (const i of used) for (const j of used) data[i * cols + j] += weight * values[i] * values[j];
}

/** The trace of A⁻¹ · B, where both are symmetric with `DEGREE` diagonals above the main one (Takahashi 1973). */
function traceOfQuotient({ rows: size, data: a }: Matrix64, { data: b }: Matrix64): number {
  const bandEnd = (i: number) => Math.min(size, i + DEGREE + 1);
  // A = Uᵀ · D · U, with D on the diagonal of U.
  const upper = a.slice();
  for (let i = 0; i < size; i++) {
    for (let j = i + 1; j < bandEnd(i); j++) {
      const factor = upper[i * size + j] / upper[i * size + i];
      for (let k = j; k < bandEnd(i); k++) upper[j * size + k] -= factor * upper[i * size + k];
      upper[i * size + j] = factor;
    }
  }
  const inverse = new Float64Array(size * size);
  let trace = 0;
  for (let i = size - 1; i >= 0; i--) {
    for (let j = bandEnd(i) - 1; j >= i; j--) {
      let value = j === i ? 1 / upper[i * size + i] : 0;
      for (let k = i + 1; k < bandEnd(i); k++) value -= upper[i * size + k] * inverse[k * size + j];
      inverse[i * size + j] = inverse[j * size + i] = value;
      trace += (j === i ? 1 : 2) * value * b[i * size + j];
    }
  }
  return trace;
}

/**
 * The first and second derivatives, at each x, of the cubic spline that minimises Σ(y − f(x))² + λ∫f″², with λ
 * set so that the fit has the given degrees of freedom.
 * @param x - Strictly ascending, and more of them than `freedom`.
 */
export function smoothDerivatives(x: Float64Array, y: Float64Array, freedom: number) {
  const count = Math.min(x.length, MAX_KNOTS);
  const knots = Float64Array.from({ length: count + 2 * DEGREE }, (_, at) => {
    const knot = Math.min(Math.max(at - DEGREE, 0), count - 1);
    return x[Math.round((knot * (x.length - 1)) / (count - 1))];
  });
  const size = count + DEGREE - 1;
  const [gram, roughness, targets] = [zeros64(size, size), zeros64(size, size), zeros64(size, 1)];
  for (const [point, at] of x.entries()) {
    const basis = basisAt(knots, at, 0);
    addOuterProduct(gram, basis, 1);
    for (let i = 0; i < size; i++) targets.data[i] += basis[i] * y[point];
  }
  // f″ is linear between knots, so Gauss's two-point rule integrates its square exactly.
  for (let knot = DEGREE; knot < size; knot++) {
    const half = (knots[knot + 1] - knots[knot]) / 2;
    for (const side of [-1, 1])
      addOuterProduct(roughness, basisAt(knots, knots[knot] + half * (1 + side / Math.sqrt(3)), 2), half);
  }
  const penalized = (logPenalty: number): Matrix64 => {
    const penalty = Math.exp(logPenalty);
    return { ...gram, data: gram.data.map((value, at) => value + penalty * roughness.data[at]) };
  };
  let [low, high] = [LEAST_LOG_PENALTY, MOST_LOG_PENALTY];
  for (let step = 0; step < HALVINGS; step++) {
    const middle = (low + high) / 2;
    if (traceOfQuotient(penalized(middle), gram) > freedom) low = middle;
    else high = middle;
  }
  const coefficients = solveSymmetric(penalized(low), targets).data;
  const derivative = (order: number) => x.map((at) => dot(basisAt(knots, at, order), coefficients));
  return { first: derivative(1), second: derivative(2) };
}
