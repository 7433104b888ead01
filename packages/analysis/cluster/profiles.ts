import { columnMeans, type Matrix } from "#compute/matrix.ts";
import { dot } from "#compute/statistics.ts";

export interface ClusterProfile {
  readonly cells: number;
  /** Mean of each gene. */
  readonly center: Float64Array;
  /** Mean squared distance of the cells from the centre. */
  readonly scatter: number;
}

export function profileOf(values: Matrix): ClusterProfile {
  const { rows, cols, data } = values;
  const center = columnMeans(values);
  let squares = 0;
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) squares += (data[at++] - center[col]) ** 2;
  }
  return { cells: rows, center, scatter: squares / Math.max(1, rows - 1) };
}

export function minus(a: Float64Array, b: Float64Array): Float64Array {
  const difference = new Float64Array(a.length);
  for (let gene = 0; gene < a.length; gene++) difference[gene] = a[gene] - b[gene];
  return difference;
}

/** The squared distance between true means: what sampling adds to it is taken off. */
export function squaredGap(a: ClusterProfile, b: ClusterProfile): number {
  const gap = minus(a.center, b.center);
  return dot(gap, gap) - a.scatter / a.cells - b.scatter / b.cells;
}

/** The same distances and angles, in one coordinate for each profile instead of one for each gene (Gram–Schmidt). */
export function inOwnSpan(profiles: readonly ClusterProfile[]): ClusterProfile[] {
  const basis: Float64Array[] = [];
  return profiles.map(({ cells, center, scatter }) => {
    const [rest, coordinates] = [center.slice(), new Float64Array(profiles.length)];
    for (const [axis, direction] of basis.entries()) {
      const along = dot(rest, direction);
      coordinates[axis] = along;
      for (let gene = 0; gene < rest.length; gene++) rest[gene] -= along * direction[gene];
    }
    const length = Math.sqrt(dot(rest, rest));
    if (length > 1e-9 * Math.sqrt(dot(center, center))) {
      coordinates[basis.length] = length;
      basis.push(rest.map((value) => value / length));
    }
    return { cells, center: coordinates, scatter };
  });
}
