import { Matrix, SingularValueDecomposition } from "ml-matrix";

export interface Loess {
  /** The curve at each x, in the order given. */
  readonly fitted: Float64Array;
  /** Where the local fits were made, ascending. */
  readonly knots: Float64Array;
}

const MARGIN = 0.005;
const CELL_SHARE = 0.2;
const SINGULAR = 2e-14;

/** Points with equal x, which are most of them in sparse data, merged into one. */
interface Distinct {
  readonly x: number[];
  readonly count: number[];
  readonly sumY: number[];
}

function mergeTies(x: ArrayLike<number>, y: ArrayLike<number>): Distinct {
  const tiesAt = new Map<number, { count: number; sumY: number }>();
  for (let point = 0; point < x.length; point++) {
    const ties = tiesAt.get(x[point]);
    if (ties) {
      ties.count++;
      ties.sumY += y[point];
    } else tiesAt.set(x[point], { count: 1, sumY: y[point] });
  }
  const sorted = [...tiesAt].sort((a, b) => a[0] - b[0]);
  return {
    x: sorted.map(([value]) => value),
    count: sorted.map(([, { count }]) => count),
    sumY: sorted.map(([, { sumY }]) => sumY),
  };
}

/** The rank nearest the middle of first…last after which x changes. */
function splitRank(x: Float64Array, first: number, last: number): number {
  const middle = (first + last) >> 1;
  for (let offset = 0; ; offset = offset > 0 ? -offset : 1 - offset) {
    const rank = middle + offset;
    if (rank < first || rank >= last) return middle;
    if (x[rank] !== x[rank + 1]) return rank;
  }
}

function placeKnots(x: Float64Array, span: number): Float64Array {
  const largestRun = Math.max(1, Math.floor(x.length * span * CELL_SHARE));
  const between = (first: number, last: number, low: number, high: number): number[] => {
    if (last - first + 1 <= largestRun) return [];
    const rank = splitRank(x, first, last);
    const knot = x[rank];
    if (knot === low || knot === high) return [];
    return [...between(first, rank, low, knot), knot, ...between(rank + 1, last, knot, high)];
  };
  const margin = MARGIN * (x[x.length - 1] - x[0]);
  const [low, high] = [x[0] - margin, x[x.length - 1] + margin];
  return Float64Array.from([low, ...between(0, x.length - 1, low, high), high]);
}

/** The distance from `at` of the `size`-th nearest point, widened until some point lies nearer than that. */
function windowRadius({ x, count }: Distinct, at: number, size: number): number {
  let right = x.findIndex((value) => value >= at);
  if (right < 0) right = x.length;
  let left = right - 1;
  let nearest: number | undefined;
  for (let seen = 0; left >= 0 || right < x.length; ) {
    const goLeft = right === x.length || (left >= 0 && at - x[left] <= x[right] - at);
    const point = goLeft ? left-- : right++;
    const distance = Math.abs(x[point] - at);
    nearest ??= distance;
    seen += count[point];
    if (seen >= size && distance > nearest) return distance;
  }
  return Number.POSITIVE_INFINITY;
}

/** Rotates one more equation, three coefficients and a target, into a 3 × 4 upper triangle. */
function addEquation(triangle: Float64Array, equation: Float64Array): void {
  for (let i = 0; i < 3; i++) {
    if (equation[i] === 0) continue;
    const length = Math.sqrt(triangle[5 * i] ** 2 + equation[i] ** 2);
    const cosine = triangle[5 * i] / length;
    const sine = equation[i] / length;
    for (let j = i; j < 4; j++) {
      const upper = triangle[4 * i + j];
      triangle[4 * i + j] = cosine * upper + sine * equation[j];
      equation[j] = cosine * equation[j] - sine * upper;
    }
  }
}

/** The tricube-weighted parabola around `at`: of least norm, where the window holds under three distinct x. */
function localFit(points: Distinct, at: number, size: number): { value: number; slope: number } {
  const radius = windowRadius(points, at, size);
  const triangle = new Float64Array(12);
  const equation = new Float64Array(4);
  for (let point = 0; point < points.x.length; point++) {
    const gap = points.x[point] - at;
    const reach = Math.abs(gap) / radius;
    if (reach >= 1) continue;
    const closeness = 1 - reach * reach * reach;
    const weight = closeness * Math.sqrt(closeness * points.count[point]);
    equation[0] = weight;
    equation[1] = weight * gap;
    equation[2] = weight * gap * gap;
    equation[3] = (weight * points.sumY[point]) / points.count[point];
    addEquation(triangle, equation);
  }
  const system = Matrix.from1DArray(3, 4, triangle);
  const lengths = [0, 1, 2].map((column) => Math.hypot(...system.getColumn(column)) || 1);
  const svd = new SingularValueDecomposition(system.subMatrix(0, 2, 0, 2).divRowVector(lengths));
  const inverses = svd.diagonal.map((value) => (value > SINGULAR * svd.norm2 ? 1 / value : 0));
  const rotated = svd.leftSingularVectors.transpose().mmul(system.getColumnVector(3));
  const [value, slope] = svd.rightSingularVectors.mmul(rotated.mulColumnVector(inverses)).to1DArray();
  return { value: value / lengths[0], slope: slope / lengths[1] };
}

/**
 * Local quadratic regression without robustness passes, fitted at a few knots and joined by cubic Hermite
 * pieces (Cleveland and Grosse 1991, doi:10.1007/BF01890836), as R's `loess` does by default.
 * @param span - The share of the points in each window.
 */
export function loess(x: ArrayLike<number>, y: ArrayLike<number>, span: number): Loess {
  const sorted = new Float64Array(x).sort();
  const points = mergeTies(x, y);
  const fitted = new Float64Array(x.length);
  if (points.x.length < 2) {
    return { fitted: fitted.fill(points.sumY[0] / x.length), knots: Float64Array.from(points.x) };
  }

  const knots = placeKnots(sorted, span);
  const fits = Array.from(knots, (knot) => localFit(points, knot, Math.floor(x.length * span + 1e-5)));
  for (let point = 0; point < x.length; point++) {
    let piece = 0;
    while (x[point] > knots[piece + 1]) piece++;
    const width = knots[piece + 1] - knots[piece];
    const t = (x[point] - knots[piece]) / width;
    const left = fits[piece];
    const right = fits[piece + 1];
    fitted[point] =
      (1 - t) * (1 - t) * ((1 + 2 * t) * left.value + t * width * left.slope) +
      t * t * ((3 - 2 * t) * right.value - (1 - t) * width * right.slope);
  }
  return { fitted, knots };
}
