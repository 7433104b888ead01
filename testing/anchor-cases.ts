// Measures that the reference cases of STACAS and Seurat share.
import { indicesWhere, range } from "#compute/indices.ts";
import type { Matrix } from "#compute/matrix.ts";
import { jaccard, shareFound } from "./measures.ts";

export function sharedNeighbors(a: Matrix, b: Matrix, k: number): number {
  const nearest = ({ rows, cols, data }: Matrix, cell: number) => {
    const squares = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++)
        squares[row] += (data[row * cols + col] - data[cell * cols + col]) ** 2;
    }
    squares[cell] = Number.POSITIVE_INFINITY;
    const limit = squares.slice().sort()[k - 1];
    return indicesWhere(rows, (row) => squares[row] <= limit);
  };
  return (
    range(a.rows).reduce((sum, cell) => sum + shareFound(nearest(a, cell), nearest(b, cell)), 0) / a.rows
  );
}

/** Merges as a case writes them: a batch by its number, the group made by row r as −r − 1. */
export function treeRows(merges: { left: number[]; right: number[] }[]): number[] {
  const idOf = (side: number[]) =>
    side.length === 1
      ? side[0]
      : -1 - merges.findIndex(({ left, right }) => jaccard([...left, ...right], side) === 1);
  return merges.flatMap(({ left, right }) => [idOf(left), idOf(right)]);
}
