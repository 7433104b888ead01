import { type Matrix, zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";

export interface BlobOptions {
  groups?: number;
  /** Changes the cells, but not the groups' centres. */
  seed?: number;
  /** Moves all cells by about this much in every dimension, like a batch effect. */
  shift?: number;
}

/** Gaussian groups of falling size, set apart most in the first dimensions, as cell types are in a PCA. */
export function blobs(
  cells: number,
  dims: number,
  { groups = 6, seed = 1, shift = 0 }: BlobOptions = {},
): Matrix & { labels: Int32Array } {
  const fixed = new Random(7);
  const draw = (scale: (dim: number) => number) =>
    Array.from({ length: dims }, (_, dim) => scale(dim) * fixed.normal());
  const centers = Array.from({ length: groups }, () => draw((dim) => 12 / (1 + dim / 3)));
  const offset = draw(() => shift);
  const shares = centers.map((_, group) => 1 / (group + 1));

  const random = new Random(seed);
  const labels = Int32Array.from({ length: cells }, () => random.weighted(shares));
  const points = zeros(cells, dims);
  for (let cell = 0; cell < cells; cell++) {
    for (let dim = 0; dim < dims; dim++) {
      const spread = 1 + 3 / (2 + dim);
      points.data[cell * dims + dim] = centers[labels[cell]][dim] + offset[dim] + spread * random.normal();
    }
  }
  return { ...points, labels };
}
