import { drainBest, offer, startBest } from "../../compute/wasm/best.as";
import { Floats, Ints, Longs, thread } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

/** The most probes of one search: five vectors of four. */
const LANES = 20;

export function startSearch(task: i32, best: Longs, k: i32): void {
  for (let lane = 0; lane < LANES; lane++) startBest(best.from((task * LANES + lane) * k), k);
}

export function finishSearch(task: i32, best: Longs, k: i32, cells: Ints, distances: Floats): void {
  for (let at = task * LANES * k; at < (task + 1) * LANES * k; at += k)
    drainBest(best.from(at), k, true, cells.from(at), distances.from(at));
}

/**
 * Offers the cells of one search's pool that lie in a block of rows to each of its probes. Rows have length 1 or 0.
 * The probes of search s are `probes[LANES · s …]`, as rows of the probe matrix, with −1 after the last.
 * `cursors` says how far each ascending pool has been read. `scratch` is zero, and is left so.
 */
export function searchBlock(
  task: i32,
  probes: Ints,
  probeOffsets: Ints,
  probeColumns: Ints,
  probeValues: Floats,
  pools: Ints,
  poolStarts: Ints,
  cursors: Ints,
  firstRow: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  genes: i32,
  scratch: Floats,
  best: Longs,
  k: i32,
): void {
  let cursor = cursors[task];
  const end = poolStarts[task + 1];
  if (cursor === end || pools[cursor] >= firstRow + rows) return;
  const dense = scratch.from(thread * (genes + 2) * LANES);
  const products = dense.from(genes * LANES);
  const squares = products.from(LANES);
  const own = probes.from(task * LANES);
  let count = 0;
  for (; count < LANES && own[count] >= 0; count++) {
    for (let entry = probeOffsets[own[count]]; entry < probeOffsets[own[count] + 1]; entry++) {
      dense[probeColumns[entry] * LANES + count] = probeValues[entry];
      if (probeValues[entry] > 0) squares[count] = 1;
    }
  }

  for (; cursor < end && pools[cursor] < firstRow + rows; cursor++) {
    const row = pools[cursor] - firstRow;
    let sum0 = f32x4.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    let sum4 = sum0;
    let largest = sum0;
    for (let entry = offsets[row], last = offsets[row + 1]; entry < last; entry++) {
      const gene = dense.from(columns[entry] * LANES);
      const value = values.splat(entry);
      sum0 = Simd.addProduct(sum0, value, gene.vector(0));
      sum1 = Simd.addProduct(sum1, value, gene.vector(4));
      sum2 = Simd.addProduct(sum2, value, gene.vector(8));
      sum3 = Simd.addProduct(sum3, value, gene.vector(12));
      sum4 = Simd.addProduct(sum4, value, gene.vector(16));
      largest = f32x4.pmax(largest, value);
    }
    products.setVector(0, sum0);
    products.setVector(4, sum1);
    products.setVector(8, sum2);
    products.setVector(12, sum3);
    products.setVector(16, sum4);
    const square: f32 = f32x4.extract_lane(largest, 0) > 0 ? 1 : 0;
    for (let lane = 0; lane < count; lane++) {
      const squared = max<f32>(0, squares[lane] + square - 2 * products[lane]);
      offer(best.from((task * LANES + lane) * k), k, squared, pools[cursor]);
    }
  }
  cursors[task] = cursor;
  dense.clear((genes + 2) * LANES);
}
