import { Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

/** A share this small changes no mean distance or covariance that matters, and most shares are. */
const NEGLIGIBLE: f32 = 1e-3;

/** Turns each row of cosines into shares in proportion to exp(sharpness · cosine), in place. */
export function softAssign(task: i32, block: i32, cells: i32, k: i32, sharpness: f32, values: Floats): void {
  for (let cell = task * block, end = min(cells, cell + block); cell < end; cell++) {
    const row = values.from(cell * k);
    let top: f32 = -1;
    for (let i = 0; i < k; i++) if (row[i] > top) top = row[i];
    let i = 0;
    for (; i + 4 <= k; i += 4)
      row.setVector(
        i,
        Simd.exp(f32x4.mul(f32x4.sub(row.vector(i), f32x4.splat(top)), f32x4.splat(sharpness))),
      );
    for (; i < k; i++) row[i] = f32x4.extract_lane(Simd.exp(f32x4.splat((row[i] - top) * sharpness)), 0);
    let total: f32 = 0;
    for (i = 0; i < k; i++) total += row[i];
    const scale: f32 = 1 / total;
    for (i = 0; i < k; i++) row[i] *= scale;
  }
}

/** Adds up one cluster's Σ share · (z − mean)(z − mean)ᵀ in its dims × dims of `out`. A thread needs dims + 16 of `scratch`. */
export function sumScatter(
  task: i32,
  cells: i32,
  k: i32,
  dims: i32,
  shares: Floats,
  scores: Floats,
  means: Floats,
  scratch: Floats,
  out: Floats,
): void {
  const gap = scratch.from(thread * (dims + 16));
  for (let cell = 0; cell < cells; cell++) {
    const share = shares[cell * k + task];
    if (share < NEGLIGIBLE * NEGLIGIBLE) continue;
    for (let i = 0; i < dims; i++) gap[i] = scores[cell * dims + i] - means[task * dims + i];
    for (let i = 0; i < dims; i++)
      Simd.addScaled(out.from((task * dims + i) * dims), gap, share * gap[i], dims);
  }
}

/** Each cell's Mahalanobis distances from the clusters, averaged by its shares. A thread needs dims + 16 of `scratch`. */
export function meanDistance(
  task: i32,
  block: i32,
  cells: i32,
  k: i32,
  dims: i32,
  shares: Floats,
  scores: Floats,
  means: Floats,
  precisions: Floats,
  scratch: Floats,
  out: Floats,
): void {
  const gap = scratch.from(thread * (dims + 16));
  for (let cell = task * block, end = min(cells, cell + block); cell < end; cell++) {
    let sum: f32 = 0;
    let total: f32 = 0;
    for (let cluster = 0; cluster < k; cluster++) {
      const share = shares[cell * k + cluster];
      if (share < NEGLIGIBLE && share * (k as f32) < 0.5) continue;
      for (let i = 0; i < dims; i++) gap[i] = scores[cell * dims + i] - means[cluster * dims + i];
      let squared: f32 = 0;
      for (let i = 0; i < dims; i++)
        squared += gap[i] * Simd.dot(precisions.from((cluster * dims + i) * dims), gap, dims);
      sum += share * sqrt(max<f32>(squared, 0));
      total += share;
    }
    out[cell] = sum / total;
  }
}

/** Over each cell's k neighbours: the mean of `values`, and the length of the sum of `vectors`. A thread needs dims + 16 of `scratch`. */
export function averageNeighbors(
  task: i32,
  block: i32,
  cells: i32,
  k: i32,
  indices: Ints,
  values: Floats,
  vectors: Floats,
  dims: i32,
  scratch: Floats,
  means: Floats,
  lengths: Floats,
): void {
  const sum = scratch.from(thread * (dims + 16));
  for (let cell = task * block, end = min(cells, cell + block); cell < end; cell++) {
    let total: f32 = 0;
    sum.clear(dims);
    for (let at = cell * k; at < (cell + 1) * k; at++) {
      total += values[indices[at]];
      Simd.addScaled(sum, vectors.from(indices[at] * dims), 1, dims);
    }
    means[cell] = total / (k as f32);
    lengths[cell] = sqrt(Simd.dot(sum, sum, dims));
  }
}
