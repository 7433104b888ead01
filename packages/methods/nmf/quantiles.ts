import type { Matrix } from "#compute/matrix.ts";

/** The quantiles (type 7) of one column over some rows, at 0, 1/steps, …, 1. */
function columnQuantiles({ cols, data }: Matrix, rows: Int32Array, col: number, steps: number): Float64Array {
  const sorted = new Float32Array(rows.length);
  for (let i = 0; i < rows.length; i++) sorted[i] = data[rows[i] * cols + col];
  sorted.sort();
  const quantiles = new Float64Array(steps + 1);
  for (let step = 0; step <= steps; step++) {
    // Rounding decides whether a quantile is exactly 0, so the order of these operations matters.
    const position = 1 + (rows.length - 1) * Math.min(1, step * (1 / steps));
    const low = sorted[Math.floor(position) - 1];
    const high = sorted[Math.ceil(position) - 1];
    const share = position - Math.floor(position);
    quantiles[step] = low === high ? low : (1 - share) * low + share * high;
  }
  return quantiles;
}

/** The piecewise linear map through ascending knots, flat beyond them. Equal knots take their mean target. */
function interpolator(from: Float64Array, to: Float64Array): (value: number) => number {
  const knots: number[] = [];
  const targets: number[] = [];
  for (let start = 0, end = 0; start < from.length; start = end) {
    let sum = to[end++];
    while (from[end] === from[start]) sum += to[end++];
    knots.push(from[start]);
    targets.push(sum / (end - start));
  }
  return (value) => {
    let low = 0;
    let high = knots.length - 1;
    if (value <= knots[low]) return targets[low];
    if (value >= knots[high]) return targets[high];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (knots[middle] <= value) low = middle;
      else high = middle;
    }
    return (
      targets[low] + ((targets[high] - targets[low]) * (value - knots[low])) / (knots[high] - knots[low])
    );
  };
}

/**
 * Gives `cells` the distribution of `reference` in every column, in place, by matching `steps + 1` quantiles.
 * A column that is constant in either group becomes 0.
 *
 * @param sample - Picks the cells of a group from which its quantiles are estimated.
 */
export function matchQuantiles(
  usage: Matrix,
  cells: Int32Array,
  reference: Int32Array,
  steps: number,
  sample: (group: Int32Array) => Int32Array = (group) => group,
): void {
  const { cols, data } = usage;
  for (let col = 0; col < cols; col++) {
    const from = columnQuantiles(usage, sample(cells), col, steps);
    const to = columnQuantiles(usage, sample(reference), col, steps);
    const map = from[0] === from[steps] || to[0] === to[steps] ? () => 0 : interpolator(from, to);
    for (const cell of cells) data[cell * cols + col] = map(data[cell * cols + col]);
  }
}
