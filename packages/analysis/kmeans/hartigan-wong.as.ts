import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

// A task is one start; `live` lists the starts that still change. Each start has its own part of every table.
// `sums` is dims × stride, so that a point meets all clusters in one run over its non-zeros. The stride is the
// number of clusters rounded up to 16. `norms` holds the squared length of each cluster's sum.

/** Sums the clusters afresh, which sheds the rounding of earlier moves. Points of cluster −1 are left out. */
export function sumClusters(
  task: i32,
  live: Ints,
  rows: i32,
  dims: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  stride: i32,
  allClusters: Ints,
  allSums: Floats,
  allSizes: Ints,
  allNorms: Doubles,
): void {
  const start = live[task];
  const clusters = allClusters.from(start * rows);
  const sums = allSums.from(start * dims * stride);
  const sizes = allSizes.from(start * stride);
  const norms = allNorms.from(start * stride);
  sums.clear(dims * stride);
  sizes.clear(stride);
  norms.clear(stride);
  for (let row = 0; row < rows; row++) {
    const cluster = clusters[row];
    if (cluster < 0) continue;
    sizes[cluster] += 1;
    addPoint(sums.from(cluster), stride, columns, values, offsets[row], offsets[row + 1], 1);
  }
  for (let dim = 0; dim < dims; dim++) {
    for (let cluster = 0; cluster < stride; cluster++) {
      const sum: f64 = sums[dim * stride + cluster];
      norms[cluster] += sum * sum;
    }
  }
}

function addPoint(
  sum: Floats,
  stride: i32,
  columns: Ints,
  values: Floats,
  begin: i32,
  end: i32,
  sign: f32,
): void {
  for (let entry = begin; entry < end; entry++) sum[columns[entry] * stride] += sign * values[entry];
}

function dotWithSums(
  sums: Floats,
  stride: i32,
  columns: Ints,
  values: Floats,
  begin: i32,
  end: i32,
  dots: Floats,
): void {
  for (let first = 0; first < stride; first += 16) {
    let s0 = f32x4.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let entry = begin; entry < end; entry++) {
      const value = values.splat(entry);
      const from = sums.address(columns[entry] * stride + first);
      s0 = Simd.addProduct(s0, value, v128.load(from));
      s1 = Simd.addProduct(s1, value, v128.load(from, 16));
      s2 = Simd.addProduct(s2, value, v128.load(from, 32));
      s3 = Simd.addProduct(s3, value, v128.load(from, 48));
    }
    dots.setVector(first, s0);
    dots.setVector(first + 4, s1);
    dots.setVector(first + 8, s2);
    dots.setVector(first + 12, s3);
  }
}

/** What a point adds to the sum of squares by joining (`change` 1), or takes from it by leaving (−1). */
function costOf(squared: f64, dot: f64, norm: f64, size: f64, change: f64): f64 {
  return size > 0 ? (size * (size * squared - 2 * dot) + norm) / (size * (size + change)) : 0;
}

/** Moves each point to the cluster that lowers the sum of squares most. One of cluster −1 is only labelled. */
export function movePoints(
  task: i32,
  live: Ints,
  rows: i32,
  dims: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  stride: i32,
  allClusters: Ints,
  allSums: Floats,
  allSizes: Ints,
  allNorms: Doubles,
  k: i32,
  firstRow: i32,
  endRow: i32,
  squaredLengths: Doubles,
  allDots: Floats,
  moves: Ints,
): void {
  const start = live[task];
  const clusters = allClusters.from(start * rows);
  const sums = allSums.from(start * dims * stride);
  const sizes = allSizes.from(start * stride);
  const norms = allNorms.from(start * stride);
  // Twice the stride keeps two threads off one cache line.
  const dots = allDots.from(2 * start * stride);
  let moved = 0;
  for (let row = firstRow; row < endRow; row++) {
    const own = clusters[row];
    if (own >= 0 && sizes[own] === 1) continue;
    const begin = offsets[row];
    const end = offsets[row + 1];
    const squared = squaredLengths[row];
    dotWithSums(sums, stride, columns, values, begin, end, dots);
    let best = own;
    let lowest = own < 0 ? f64.MAX_VALUE : costOf(squared, dots[own], norms[own], sizes[own], -1);
    for (let cluster = 0; cluster < k; cluster++) {
      const cost = inline.always(costOf(squared, dots[cluster], norms[cluster], sizes[cluster], 1));
      if (cost < lowest && cluster !== own) {
        lowest = cost;
        best = cluster;
      }
    }
    if (best === own) continue;
    clusters[row] = best;
    moved++;
    if (own < 0) continue;
    addPoint(sums.from(own), stride, columns, values, begin, end, -1);
    addPoint(sums.from(best), stride, columns, values, begin, end, 1);
    norms[own] += squared - 2 * (dots[own] as f64);
    norms[best] += squared + 2 * (dots[best] as f64);
    sizes[own] -= 1;
    sizes[best] += 1;
  }
  moves[start] += moved;
}
