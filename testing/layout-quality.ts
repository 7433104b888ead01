import type { Matrix } from "#compute/matrix.ts";

function squaredDistancesFrom({ rows, cols, data }: Matrix, cell: number): Float64Array {
  const distances = new Float64Array(rows);
  for (let other = 0; other < rows; other++) {
    for (let col = 0; col < cols; col++) {
      const gap = data[cell * cols + col] - data[other * cols + col];
      distances[other] += gap * gap;
    }
  }
  distances[cell] = Infinity;
  return distances;
}

/**
 * How well a layout keeps each cell's k nearest neighbours, by brute force over every `stride`th cell.
 * Preservation is the share of neighbours common to both spaces; trustworthiness follows Venna and Kaski 2001.
 */
export function layoutQuality(
  embedding: Matrix,
  layout: Matrix,
  { k = 15, stride = 1 } = {},
): { trustworthiness: number; preservation: number } {
  const cells = embedding.rows;
  let [kept, penalty, judged] = [0, 0, 0];
  for (let cell = 0; cell < cells; cell += stride, judged++) {
    const original = squaredDistancesFrom(embedding, cell);
    const shown = squaredDistancesFrom(layout, cell);
    for (let taken = 0; taken < k; taken++) {
      let nearest = 0;
      for (let other = 1; other < cells; other++) if (shown[other] < shown[nearest]) nearest = other;
      shown[nearest] = Infinity;
      let rank = 1;
      for (let other = 0; other < cells; other++) if (original[other] < original[nearest]) rank++;
      if (rank <= k) kept++;
      else penalty += rank - k;
    }
  }
  return {
    trustworthiness: 1 - (2 * penalty) / (judged * k * (2 * cells - 3 * k - 1)),
    preservation: kept / (judged * k),
  };
}
