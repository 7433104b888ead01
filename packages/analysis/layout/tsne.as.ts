import { Doubles, Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";
import { Points } from "./points.as";
import { Box, buildNode } from "./tree.as";

const SQUARED_THETA: f32 = 0.25;
/** The kernel 1 / (1 + d²) is smooth, so a box that is small against 1 is a point even from close by. */
const SMOOTHNESS: f32 = 0.05;

/** Sorts the cells into a tree. `sorted` has the cells in its order, and `xs` and `ys` their positions. */
function buildTree(
  positions: Floats,
  cells: i32,
  sorted: Ints,
  xs: Floats,
  ys: Floats,
  nodes: Ints,
  leaves: Ints,
): void {
  for (let i = 0; i < cells; i++) {
    xs[i] = positions[2 * sorted[i]];
    ys[i] = positions[2 * sorted[i] + 1];
  }
  leaves[0] = 0;
  buildNode(nodes, 0, 0, cells, xs, ys, sorted, leaves);
}

/** Lists what pushes on a leaf as x, y and mass: far boxes whole, near ones point by point. */
function listSources(leaf: Box, nodes: Ints, xs: Floats, ys: Floats, sources: Floats): i32 {
  let size = 0;
  for (let index = 0, end = Box.at(nodes, 0).next; index < end; ) {
    const box = Box.at(nodes, index);
    const x = f32x4(box.x, box.y, 0, 0);
    const below = f32x4.sub(f32x4(leaf.left, leaf.bottom, 0, 0), x);
    const above = f32x4.sub(x, f32x4(leaf.right, leaf.top, 0, 0));
    const gap = f32x4.pmax(f32x4.pmax(below, above), f32x4.splat(0));
    if (box.squaredSize < SQUARED_THETA * (Simd.sum(f32x4.mul(gap, gap)) + SMOOTHNESS)) {
      sources[size] = box.x;
      sources[size + 1] = box.y;
      sources[size + 2] = box.count as f32;
      size += 3;
      index = box.next;
    } else if (box.next === ++index) {
      for (let i = box.first; i < box.first + box.count; i++, size += 3) {
        sources[size] = xs[i];
        sources[size + 1] = ys[i];
        sources[size + 2] = 1;
      }
    }
  }
  return size;
}

/**
 * For the cells of `block` leaves, Σ q² · (own − other position) with q = 1 / (1 + d²), and in `totals[task]`
 * the sum of q, each cell's 1 for itself included. A thread needs 3 · cells of `scratch`.
 */
export function repel(
  task: i32,
  block: i32,
  cells: i32,
  sorted: Ints,
  xs: Floats,
  ys: Floats,
  nodes: Ints,
  leaves: Ints,
  scratch: Floats,
  pushes: Floats,
  totals: Doubles,
): void {
  const sources = scratch.from(thread * 3 * cells);
  const one = f32x4.splat(1);
  let total: f64 = 0;
  for (let at = task * block, stop = min(leaves[0], at + block); at < stop; at++) {
    const leaf = Box.at(nodes, leaves[at + 1]);
    const last = sources.address(listSources(leaf, nodes, xs, ys, sources));
    for (let i = leaf.first, end = i + leaf.count; i < end; i += 4) {
      const x = xs.vector(i);
      const y = ys.vector(i);
      let sum = f32x4.splat(0);
      let pushX = sum;
      let pushY = sum;
      for (let source = sources.address(0); source !== last; source += 12) {
        const dx = f32x4.sub(x, v128.load32_splat(source));
        const dy = f32x4.sub(y, v128.load32_splat(source, 4));
        const q = f32x4.div(one, f32x4.add(one, Points.squaredLength(dx, dy)));
        const mass = f32x4.mul(q, v128.load32_splat(source, 8));
        const force = f32x4.mul(mass, q);
        sum = f32x4.add(sum, mass);
        pushX = Simd.addProduct(pushX, force, dx);
        pushY = Simd.addProduct(pushY, force, dy);
      }
      total += Simd.sum(v128.and(sum, i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(end - i))));
      const low = v128.shuffle<f32>(pushX, pushY, 0, 4, 1, 5);
      const high = v128.shuffle<f32>(pushX, pushY, 2, 6, 3, 7);
      v128.store64_lane(pushes.address(2 * sorted[i]), low, 0);
      if (i + 1 < end) v128.store64_lane(pushes.address(2 * sorted[i + 1]), low, 1);
      if (i + 2 < end) v128.store64_lane(pushes.address(2 * sorted[i + 2]), high, 0);
      if (i + 3 < end) v128.store64_lane(pushes.address(2 * sorted[i + 3]), high, 1);
    }
  }
  totals[task] = total;
}

/**
 * For a block of cells, Σ weight · q · (own − other position) over their neighbours.
 * The first task builds the tree instead, which only one thread can do.
 */
export function attract(
  task: i32,
  block: i32,
  offsets: Ints,
  targets: Ints,
  weights: Floats,
  positions: Floats,
  pulls: Floats,
  cells: i32,
  sorted: Ints,
  xs: Floats,
  ys: Floats,
  nodes: Ints,
  leaves: Ints,
): void {
  if (task === 0) {
    buildTree(positions, cells, sorted, xs, ys, nodes, leaves);
    return;
  }
  const one = f32x4.splat(1);
  for (let cell = (task - 1) * block, stop = min(cells, cell + block); cell < stop; cell++) {
    const x = positions.splat(2 * cell);
    const y = positions.splat(2 * cell + 1);
    let pullX = f32x4.splat(0);
    let pullY = pullX;
    for (let edge = offsets[cell], end = offsets[cell + 1]; edge < end; edge += 4) {
      // Past the end of a row lie the next row's targets, or padding; they get no weight.
      const four = targets.from(edge);
      const low = Points.pair(positions, four[0], four[1]);
      const high = Points.pair(positions, four[2], four[3]);
      const dx = f32x4.sub(x, Points.xs(low, high));
      const dy = f32x4.sub(y, Points.ys(low, high));
      const weight = v128.and(weights.vector(edge), i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(end - edge)));
      const force = f32x4.div(weight, f32x4.add(one, Points.squaredLength(dx, dy)));
      pullX = Simd.addProduct(pullX, force, dx);
      pullY = Simd.addProduct(pullY, force, dy);
    }
    pulls[2 * cell] = Simd.sum(pullX);
    pulls[2 * cell + 1] = Simd.sum(pullY);
  }
}

/** Takes a step with momentum and per-coordinate gains, for `block` coordinates: a multiple of 4. */
export function descend(
  task: i32,
  block: i32,
  count: i32,
  pulls: Floats,
  pushes: Floats,
  velocities: Floats,
  gains: Floats,
  learningRate: f32,
  pullScale: f32,
  pushScale: f32,
  momentum: f32,
  positions: Floats,
): void {
  const zero = f32x4.splat(0);
  for (let at = task * block, stop = min(count, at + block); at < stop; at += 4) {
    const pull = f32x4.mul(f32x4.splat(pullScale), pulls.vector(at));
    const gradient = f32x4.sub(pull, f32x4.mul(f32x4.splat(pushScale), pushes.vector(at)));
    const before = velocities.vector(at);
    const signsDiffer = v128.or(
      v128.xor(f32x4.gt(gradient, zero), f32x4.gt(before, zero)),
      v128.xor(f32x4.lt(gradient, zero), f32x4.lt(before, zero)),
    );
    const gain = v128.bitselect(
      f32x4.add(gains.vector(at), f32x4.splat(0.2)),
      f32x4.pmax(f32x4.mul(gains.vector(at), f32x4.splat(0.8)), f32x4.splat(0.01)),
      signsDiffer,
    );
    const step = f32x4.mul(f32x4.mul(f32x4.splat(learningRate), gain), gradient);
    const velocity = f32x4.sub(f32x4.mul(f32x4.splat(momentum), before), step);
    gains.setVector(at, gain);
    velocities.setVector(at, velocity);
    positions.setVector(at, f32x4.add(positions.vector(at), velocity));
  }
}
