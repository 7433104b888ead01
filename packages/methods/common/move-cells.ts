import type { Matrix } from "#compute/matrix.ts";

/** Adds row i of `shifts`, times `scales[i]`, to row `cells[i]` of `values`. */
export function moveCells(values: Matrix, cells: Int32Array, shifts: Matrix, scales?: Float32Array): void {
  const { cols, data } = values;
  const source = shifts.data;
  for (let i = 0, at = 0; i < cells.length; i++) {
    const scale = scales ? scales[i] : 1;
    const start = cells[i] * cols;
    for (let col = 0; col < cols; col++) data[start + col] += scale * source[at++];
  }
}
