import { Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";
import { codeWords, encode, encodePanels, measure, scoreFour } from "./codes.as";

/** The farthest that a block of points goes from the grid's origin. */
export function measureExtent(
  task: i32,
  block: i32,
  count: i32,
  points: Floats,
  manhattan: bool,
  dims: i32,
  grid: Floats,
  extents: Floats,
): void {
  let farthest: f32 = 0;
  for (let at = task * block, end = min(count, at + block); at < end; at++)
    farthest = max(farthest, measure(manhattan, points.from(at * dims), grid.from(1), dims));
  extents[task] = manhattan ? farthest : sqrt(farthest);
}

export function packCenters(
  _task: i32,
  manhattan: bool,
  dims: i32,
  grid: Floats,
  lists: i32,
  centers: Floats,
  panels: Ints,
  bases: Ints,
): void {
  encodePanels(manhattan, centers, lists, dims, grid, panels, bases);
}

/** The first place of the least score. The scores are padded to a multiple of 4. */
function placeOfLeast(scores: Ints, count: i32): i32 {
  let least = v128.load(scores.address(0));
  for (let at = 4; at < count; at += 4) least = i32x4.min_s(least, v128.load(scores.address(at)));
  least = i32x4.min_s(least, v128.shuffle<i32>(least, least, 2, 3, 0, 1));
  least = i32x4.min_s(least, v128.shuffle<i32>(least, least, 1, 0, 3, 2));
  let at = 0;
  while (!v128.any_true(i32x4.eq(least, v128.load(scores.address(at))))) at += 4;
  return at + ctz(i32x4.bitmask(i32x4.eq(least, v128.load(scores.address(at)))));
}

/**
 * The nearest centre, by their codes, of each of a block of the chosen points.
 * A thread needs `stride` of `scratch`: 4 · (words of a code + lists + 8).
 */
export function findHomes(
  task: i32,
  first: i32,
  block: i32,
  count: i32,
  chosen: Ints,
  points: Floats,
  manhattan: bool,
  dims: i32,
  grid: Floats,
  lists: i32,
  panels: Ints,
  bases: Ints,
  scratch: Ints,
  stride: i32,
  homes: Ints,
): void {
  const four = scratch.from(thread * stride);
  const strip = four.from(4 * codeWords(dims));
  for (let at = first + task * block, end = min(count, at + block); at < end; at += 4) {
    const lanes = min(4, end - at);
    for (let lane = 0; lane < lanes; lane++)
      encode(points.from(chosen[at + lane] * dims), dims, grid, 1, four.from(lane), 4);
    scoreFour(manhattan, four, codeWords(dims), panels, bases, lists, strip);
    for (let lane = 0; lane < lanes; lane++)
      homes[at + lane] = placeOfLeast(strip.from(lane * ((lists + 7) & ~7)), lists);
  }
}

/** Moves a centre to the mean of its members, which are places in `chosen`. With none it stays. */
export function moveCenter(
  task: i32,
  offsets: Ints,
  members: Ints,
  chosen: Ints,
  points: Floats,
  _manhattan: bool,
  dims: i32,
  grid: Floats,
  centers: Floats,
): void {
  const size = offsets[task + 1] - offsets[task];
  const center = centers.from(task * dims);
  if (size === 0) return;
  // Summing about the origin keeps rounding from taking the centre off the grid.
  center.clear(dims);
  for (let at = offsets[task]; at < offsets[task + 1]; at++) {
    const point = points.from(chosen[members[at]] * dims);
    for (let dim = 0; dim < dims; dim++) center[dim] += point[dim] - grid[1 + dim];
  }
  for (let dim = 0; dim < dims; dim++) center[dim] = grid[1 + dim] + center[dim] / (size as f32);
}

/** Reorders the centres so that each is followed by the nearest of those left. */
export function chainCenters(_task: i32, lists: i32, dims: i32, centers: Floats): void {
  for (let next = 1; next < lists; next++) {
    let nearest = next;
    let least = f32.POSITIVE_INFINITY;
    for (let other = next; other < lists; other++) {
      const distance = Simd.squaredDistance(
        centers.from((next - 1) * dims),
        centers.from(other * dims),
        dims,
      );
      if (distance >= least) continue;
      least = distance;
      nearest = other;
    }
    for (let dim = 0; dim < dims; dim++) {
      const value = centers[next * dims + dim];
      centers[next * dims + dim] = centers[nearest * dims + dim];
      centers[nearest * dims + dim] = value;
    }
  }
}
