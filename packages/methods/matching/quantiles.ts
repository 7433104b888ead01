// The kernels of the variance adjustment. The judges are the left cells, then the right ones.
import { centerColumns, columnMeans, type Matrix, rowLengths, stackRows, unitRows } from "#compute/matrix.ts";
import { multiplyInto } from "#compute/wasm/dense-product.ts";
import { dispatchPairSums, TERMS } from "#compute/workspace/distances.ts";
import { defineKernel, type Held } from "#compute/workspace/workspace.ts";
import { matchQuantile } from "./variance-adjustment.gen.ts";

/** In place of a moving cell's own row among the judges, which is −1 if it is eligible but was not drawn. */
export const INELIGIBLE = -2;

export interface Judges {
  readonly judges: Held;
  readonly center: Held<Float64Array>;
  readonly judgeLengths: Held;
}

const squaredLengths = (matrix: Matrix) => rowLengths(matrix).map((length) => length * length);

function rowProducts(a: Matrix, b: Matrix): Float64Array {
  const products = new Float64Array(a.rows);
  for (let row = 0, at = 0; row < a.rows; row++) {
    let sum = 0;
    for (let col = 0; col < a.cols; col++, at++) sum += a.data[at] * b.data[at];
    products[row] = sum;
  }
  return products;
}

/** On `wasm`, distances come from inner products, which lose the fewest digits about the mean. */
export const centerJudges = defineKernel<Judges>({
  multiplyAdds: () => 0,
  wasm(_, { judges, center, judgeLengths }) {
    center.data.set(columnMeans(judges));
    judges.data.set(centerColumns(judges, center.data).data);
    judgeLengths.data.set(squaredLengths(judges));
  },
  webgpu() {},
});

const DIRECTIONS = /* wgsl */ `
  let first = index * shifts.cols;
  var squares = 0.0;
  for (var at = first; at < first + shifts.cols; at++) { squares += shifts[at] * shifts[at]; }
  let inverse = select(0.0, inverseSqrt(squares), squares > 0);
  for (var at = first; at < first + shifts.cols; at++) { directions[at] = shifts[at] * inverse; }
  scales[index] = inverse;`;

const QUANTILE_FUNCTIONS = /* wgsl */ `
/** Orders floats as integers, and back. */
fn ordered(bits: i32) -> i32 { return select(bits, bits ^ 0x7fffffff, bits < 0); }

fn keyAt(at: i32) -> i32 { return ordered(bitcast<i32>(along[at])); }

/** Turns the squared distances of some judges into weights relative to their peak, and returns the peak. */
fn weigh(cell: i32, first: i32, end: i32, skipped: i32, least: f32) -> f32 {
  var peak = least;
  for (var judge = first; judge < end; judge++) {
    let at = judge * gaps.cols + cell;
    gaps[at] = select((along[at] * along[at] - gaps[at]) * args.sharpness, -3e38, judge == skipped);
    peak = max(peak, gaps[at]);
  }
  for (var at = first * gaps.cols + cell; at < end * gaps.cols; at += gaps.cols) {
    gaps[at] = select(0.0, exp(max(-60.0, gaps[at] - peak)), gaps[at] > peak - 60);
  }
  return peak;
}

/** The weight of some judges up to a position, and beyond it. */
fn split(cell: i32, first: i32, end: i32, key: i32) -> vec2f {
  var sides = vec2f();
  for (var at = first * gaps.cols + cell; at < end * gaps.cols; at += gaps.cols) {
    sides += select(vec2f(0, gaps[at]), vec2f(gaps[at], 0), keyAt(at) <= key);
  }
  return sides;
}`;

// As `matchQuantile`. float32 cannot tell a share near 1 from 1, so the upper half is counted from the top.
const QUANTILE = /* wgsl */ `
  let own = ownRows[index];
  let ownLogWeight = select(args.ownLogWeight, -3e38, own == ${INELIGIBLE});
  let peak = weigh(index, args.lefts, gaps.rows, own, ownLogWeight);
  var sides = split(index, args.lefts, gaps.rows, 0);
  if (own != ${INELIGIBLE}) { sides.x += exp(ownLogWeight - peak); }
  var shares = sides / (sides.x + sides.y);
  if (sides.x == 0) {
    var isLowest = true;
    for (var judge = args.lefts; judge < gaps.rows; judge++) { isLowest = isLowest && along[judge * gaps.cols + index] > 0; }
    if (isLowest) { shares = vec2f(0, 1) + vec2f(1, -1) * exp(min(60.0, -peak)) / sides.y; }
  }

  weigh(index, 0, args.lefts, -1, -3e38);
  var low = keyAt(index);
  var high = low;
  for (var at = index; at < args.lefts * gaps.cols; at += gaps.cols) {
    low = min(low, keyAt(at));
    high = max(high, keyAt(at));
  }
  let wanted = shares * split(index, 0, args.lefts, high).x;
  while (low < high) {
    let middle = (low & high) + ((low ^ high) >> 1);
    let reached = split(index, 0, args.lefts, middle);
    let excess = select(wanted.y - reached.y, reached.x - wanted.x, shares.x < 0.5);
    if (excess > 0 || (excess == 0 && args.strict == 0)) { high = middle; } else { low = middle + 1; }
  }
  scales[index] *= bitcast<f32>(ordered(low));`;

/** The multiple of each cell's shift that takes it to the quantile of the left judges that it has among the right. */
export const scaleShifts = defineKernel<
  Judges & {
    lefts: number;
    cells: Held;
    shifts: Held;
    ownRows: Held<Int32Array>;
    /** What an eligible cell weighs in its own group. */
    ownLogWeight: number;
    sharpness: number;
    strict: boolean;
    scales: Held;
  }
>({
  multiplyAdds: ({ cells, judges }) => 2 * cells.rows * judges.rows * judges.cols,
  wasm(
    cpu,
    { judges, center, judgeLengths, lefts, cells, shifts, ownRows, ownLogWeight, sharpness, strict, scales },
  ) {
    using scope = cpu.scope();
    const own = centerColumns(cells, center.data);
    const directions = unitRows(shifts);
    const lines = stackRows([own, directions]);
    const products = scope.scratch(lines.rows * judges.rows);
    multiplyInto(cpu, { ...lines, data: scope.floats(lines.data) }, judges, { transposeB: true }, products);
    cpu.run(
      matchQuantile,
      cells.rows,
      products,
      products.subarray(products.length / 2),
      judgeLengths.data,
      lefts,
      judges.rows - lefts,
      scope.floats(squaredLengths(own)),
      scope.floats(rowProducts(own, directions)),
      ownRows.data,
      scope.floats(
        Array.from(ownRows.data, (row) => (row === INELIGIBLE ? Number.NEGATIVE_INFINITY : ownLogWeight)),
      ),
      sharpness,
      strict,
      scales.data,
    );
    scales.data.set(rowLengths(shifts).map((length, row) => (length > 0 ? scales.data[row] / length : 0)));
  },
  webgpu(gpu, { judges, lefts, cells, shifts, ownRows, ownLogWeight, sharpness, strict, scales }) {
    using directions = gpu.floats({ rows: shifts.rows, cols: shifts.cols });
    using gaps = gpu.floats({ rows: judges.rows, cols: cells.rows });
    using along = gpu.floats({ rows: judges.rows, cols: cells.rows });
    gpu.dispatch(
      { threads: cells.rows, body: DIRECTIONS },
      { changed: { directions, scales }, readOnly: { shifts } },
    );
    dispatchPairSums(gpu, {
      points: judges,
      byQuery: { queries: cells, directions },
      results: { gaps: [TERMS.euclidean, gaps], along: ["gap * directionsRow", along] },
    });
    gpu.dispatch(
      { threads: cells.rows, body: QUANTILE, functions: QUANTILE_FUNCTIONS },
      {
        changed: { gaps, scales },
        readOnly: { along, ownRows },
        ints: { lefts, strict },
        floats: { ownLogWeight, sharpness },
      },
    );
  },
});
