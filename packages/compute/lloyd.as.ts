import { Doubles, Floats, Ints } from "./wasm/kernel.as";

function addPoint(sums: Doubles, point: Floats, dims: i32, sign: f64): void {
  for (let dim = 0; dim < dims; dim++) sums[dim] += sign * point[dim];
  sums[dims] += sign;
}

/** The `wasm` twin of `sumClusters`, which visits only the points that have moved. */
export function moveBetweenClusters(
  _task: i32,
  points: Floats,
  count: i32,
  dims: i32,
  assignments: Ints,
  earlier: Ints,
  clusters: i32,
  sums: Doubles,
): void {
  const width = dims + 2;
  for (let cluster = 0; cluster < clusters; cluster++) sums[cluster * width + dims + 1] = 0;
  for (let point = 0; point < count; point++) {
    const cluster = assignments[point];
    if (earlier[point] === cluster) continue;
    const values = points.from(point * dims);
    if (earlier[point] >= 0) addPoint(sums.from(earlier[point] * width), values, dims, -1);
    addPoint(sums.from(cluster * width), values, dims, 1);
    sums[cluster * width + dims + 1] += 1;
    earlier[point] = cluster;
  }
}
