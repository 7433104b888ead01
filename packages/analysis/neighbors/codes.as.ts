// Points rounded to 16-bit integers, which SIMD compares twice as fast as floats. A code holds two dimensions a word.
// Rounding moves a distance by a known most, so codes can rule points out without losing a neighbour.
import { Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

/** Above every score of two codes. The lanes that pad a panel have it. */
export const FAR = 0x7f000000;

export function codeWords(dims: i32): i32 {
  return ((dims + 3) >> 2) << 1;
}

/** The distance as searches compare it: squared, if it is Euclidean. */
export function measure(manhattan: bool, a: Floats, b: Floats, dims: i32): f32 {
  if (!manhattan) return Simd.squaredDistance(a, b, dims);
  let total: f32 = 0;
  for (let dim = 0; dim < dims; dim++) total += abs(a[dim] - b[dim]);
  return total;
}

/** On the grid's scale, the most that two codes are apart if their points are `distance` apart, and the reverse. */
export function widen(manhattan: bool, distance: f32, dims: i32): f32 {
  return 1.001 * distance + (manhattan ? (dims as f32) : sqrt(dims as f32)) + 2;
}

/** A key is the Manhattan distance of two codes, or else half of their squared distance. */
export function keyOf(manhattan: bool, distance: f32): i32 {
  return min<f32>(FAR as f32, manhattan ? distance : 0.5 * distance * distance) as i32;
}

export function codeDistance(manhattan: bool, key: i32): f32 {
  return manhattan ? (key as f32) : sqrt<f32>(2 * (key as f32));
}

/**
 * Writes the point's code, times `sign`, to every `stride`-th word, and returns half its squared length.
 * `grid` is the scale, then the origin.
 */
export function encode(point: Floats, dims: i32, grid: Floats, sign: f32, code: Ints, stride: i32): i32 {
  const scale = f32x4.splat(sign * grid[0]);
  let squares = i32x4.splat(0);
  for (let dim = 0, word = 0; dim < dims; dim += 4, word += 2 * stride) {
    const inside = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(dims - dim));
    const scaled = f32x4.mul(v128.and(f32x4.sub(point.vector(dim), grid.vector(1 + dim)), inside), scale);
    const rounded = i16x8.narrow_i32x4_s(i32x4.trunc_sat_f32x4_s(f32x4.nearest(scaled)), i32x4.splat(0));
    code[word] = i32x4.extract_lane(rounded, 0);
    code[word + stride] = i32x4.extract_lane(rounded, 1);
    squares = i32x4.add(squares, i32x4.dot_i16x8_s(rounded, rounded));
  }
  return (i32x4.extract_lane(squares, 0) + i32x4.extract_lane(squares, 1)) >> 1;
}

/** Codes `count` points as panels of 8, laid out [panel][word][lane]. `bases` gets each one's own term of a score. */
export function encodePanels(
  manhattan: bool,
  points: Floats,
  count: i32,
  dims: i32,
  grid: Floats,
  panels: Ints,
  bases: Ints,
): void {
  for (let at = 0; at < count; at++) {
    const lane = panels.from((at & ~7) * codeWords(dims) + (at & 7));
    const halfNorm = encode(points.from(at * dims), dims, grid, manhattan ? 1 : -1, lane, 8);
    bases[at] = manhattan ? 0 : halfNorm;
  }
  for (let at = count; (at & 7) !== 0; at++) bases[at] = FAR;
}

// biome-ignore lint/complexity/noStaticOnlyClass: only methods can be marked for inlining
class Scores {
  /** Manhattan sums stay in 16 bits, which hold the distance of any two codes. */
  @inline static add(manhattan: bool, sums: v128, query: v128, points: v128): v128 {
    return manhattan
      ? i16x8.add(sums, i16x8.sub(i16x8.max_s(query, points), i16x8.min_s(query, points)))
      : i32x4.add(sums, i32x4.dot_i16x8_s(query, points));
  }

  @inline static store(manhattan: bool, low: v128, high: v128, bases: Ints, scores: Ints): void {
    const first = manhattan ? i32x4.extadd_pairwise_i16x8_u(low) : low;
    const second = manhattan ? i32x4.extadd_pairwise_i16x8_u(high) : high;
    v128.store(scores.address(0), i32x4.add(first, v128.load(bases.address(0))));
    v128.store(scores.address(0), i32x4.add(second, v128.load(bases.address(0), 16)), 16);
  }

  @inline static ofFour(
    manhattan: bool,
    four: Ints,
    words: i32,
    panels: Ints,
    bases: Ints,
    count: i32,
    strip: Ints,
  ): void {
    const stride = (count + 7) & ~7;
    const end = four.address(4 * words);
    let b = panels.address(0);
    for (let at = 0; at < count; at += 8) {
      let low0 = i32x4.splat(0);
      let low1 = low0;
      let low2 = low0;
      let low3 = low0;
      let high0 = low0;
      let high1 = low0;
      let high2 = low0;
      let high3 = low0;
      for (let a = four.address(0); a !== end; a += 16, b += 32) {
        const low = v128.load(b);
        const high = v128.load(b, 16);
        let query = v128.load32_splat(a);
        low0 = Scores.add(manhattan, low0, query, low);
        high0 = Scores.add(manhattan, high0, query, high);
        query = v128.load32_splat(a, 4);
        low1 = Scores.add(manhattan, low1, query, low);
        high1 = Scores.add(manhattan, high1, query, high);
        query = v128.load32_splat(a, 8);
        low2 = Scores.add(manhattan, low2, query, low);
        high2 = Scores.add(manhattan, high2, query, high);
        query = v128.load32_splat(a, 12);
        low3 = Scores.add(manhattan, low3, query, low);
        high3 = Scores.add(manhattan, high3, query, high);
      }
      Scores.store(manhattan, low0, high0, bases.from(at), strip.from(at));
      Scores.store(manhattan, low1, high1, bases.from(at), strip.from(at + stride));
      Scores.store(manhattan, low2, high2, bases.from(at), strip.from(at + 2 * stride));
      Scores.store(manhattan, low3, high3, bases.from(at), strip.from(at + 3 * stride));
    }
  }
}

/**
 * Scores four interleaved codes against `count` points, into four rows of `count` rounded up to 8. A score is
 * their key, less half of the query's squared length if it is Euclidean.
 */
export function scoreFour(
  manhattan: bool,
  four: Ints,
  words: i32,
  panels: Ints,
  bases: Ints,
  count: i32,
  strip: Ints,
): void {
  // Each call inlines to a loop without the choice.
  if (manhattan) Scores.ofFour(true, four, words, panels, bases, count, strip);
  else Scores.ofFour(false, four, words, panels, bases, count, strip);
}
