/** A row and a column of a table of distances. */
export type Link = readonly [row: number, column: number];

/** The position of the least distance; the first on a tie. */
export function nearestIn(distances: readonly number[]): number {
  return distances.indexOf(Math.min(...distances));
}

/** The rows and columns of a small table that are each other's nearest. */
export function mutualNearest(distances: readonly number[][]): Link[] {
  return distances
    .map((line, row): Link => [row, nearestIn(line)])
    .filter(([row, column]) => nearestIn(distances.map((line) => line[column])) === row);
}
