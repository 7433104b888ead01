// A Barnes-Hut tree that halves each box along its longer side. Nodes stand in depth-first order.
import { Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

const LEAF_SIZE = 32;

@unmanaged
@final
export class Box {
  /** The centre of mass. */
  x: f32;
  y: f32;
  /** The square of the longer side. */
  squaredSize: f32;
  /** The first node that is not below this one. */
  next: i32;
  first: i32;
  count: i32;
  left: f32;
  right: f32;
  bottom: f32;
  top: f32;

  @inline static at(nodes: Ints, index: i32): Box {
    return changetype<Box>(nodes.from(10 * index));
  }
}

function measure(box: Box, xs: Floats, ys: Floats): void {
  const firstX = xs.splat(box.first);
  const firstY = ys.splat(box.first);
  let left = firstX;
  let right = firstX;
  let bottom = firstY;
  let top = firstY;
  let sumX = f32x4.splat(0);
  let sumY = sumX;
  for (let i = box.first, end = i + box.count; i < end; i += 4) {
    const inside = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(end - i));
    const x = v128.bitselect(xs.vector(i), firstX, inside);
    const y = v128.bitselect(ys.vector(i), firstY, inside);
    left = f32x4.pmin(left, x);
    right = f32x4.pmax(right, x);
    bottom = f32x4.pmin(bottom, y);
    top = f32x4.pmax(top, y);
    sumX = f32x4.add(sumX, f32x4.sub(x, firstX));
    sumY = f32x4.add(sumY, f32x4.sub(y, firstY));
  }
  box.x = xs[box.first] + Simd.sum(sumX) / (box.count as f32);
  box.y = ys[box.first] + Simd.sum(sumY) / (box.count as f32);
  box.left = -Simd.max(f32x4.neg(left));
  box.right = Simd.max(right);
  box.bottom = -Simd.max(f32x4.neg(bottom));
  box.top = Simd.max(top);
  const size = max(box.right - box.left, box.top - box.bottom);
  box.squaredSize = size * size;
}

/** Moves the points below `cut` to the front. They are nearly in order from the step before, so few move. */
function partition(keys: Floats, others: Floats, cells: Ints, first: i32, end: i32, cut: f32): i32 {
  let low = first;
  let high = end - 1;
  while (low <= high) {
    while (low <= high && keys[low] < cut) low++;
    while (low <= high && !(keys[high] < cut)) high--;
    if (low >= high) break;
    const key = keys[low];
    const other = others[low];
    const cell = cells[low];
    keys[low] = keys[high];
    others[low] = others[high];
    cells[low++] = cells[high];
    keys[high] = key;
    others[high] = other;
    cells[high--] = cell;
  }
  return low;
}

/**
 * Builds node `index` and all below it over a run of points, reordering them, and returns the next free node.
 * Leaves are appended to `leaves`, whose first value is their number.
 */
export function buildNode(
  nodes: Ints,
  index: i32,
  first: i32,
  count: i32,
  xs: Floats,
  ys: Floats,
  cells: Ints,
  leaves: Ints,
): i32 {
  const box = Box.at(nodes, index);
  box.first = first;
  box.count = count;
  measure(box, xs, ys);
  if (count <= LEAF_SIZE) {
    leaves[0] += 1;
    leaves[leaves[0]] = index;
    box.next = index + 1;
    return box.next;
  }
  const end = first + count;
  let middle =
    box.right - box.left >= box.top - box.bottom
      ? partition(xs, ys, cells, first, end, 0.5 * (box.left + box.right))
      : partition(ys, xs, cells, first, end, 0.5 * (box.bottom + box.top));
  if (middle === first || middle === end) middle = first + (count >> 1);
  const second = buildNode(nodes, index + 1, first, middle - first, xs, ys, cells, leaves);
  box.next = buildNode(nodes, second, middle, end - middle, xs, ys, cells, leaves);
  return box.next;
}
