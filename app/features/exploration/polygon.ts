import type { Point } from "../../views/embedding/geometry.ts";

const BANDS = 128;

/** 1 for each shown cell inside the outline, by the even-odd rule. */
export function cellsInside(
  positions: Float32Array,
  outline: readonly Point[],
  shown?: Uint8Array,
): Uint8Array {
  const mask = new Uint8Array(positions.length / 2);
  const heights = outline.map(([, y]) => y);
  const [bottom, top] = [Math.min(...heights), Math.max(...heights)];
  if (!(top > bottom)) return mask;
  // A cell need only be tried against the few edges that reach its band of heights.
  const bandOf = (y: number) => Math.floor(((y - bottom) / (top - bottom)) * (BANDS - 1));
  const bands = Array.from({ length: BANDS }, (): { from: Point; to: Point }[] => []);
  for (const [corner, from] of outline.entries()) {
    const to = outline[(corner + 1) % outline.length];
    for (let band = bandOf(Math.min(from[1], to[1])); band <= bandOf(Math.max(from[1], to[1])); band++)
      bands[band].push({ from, to });
  }
  for (let cell = 0; cell < mask.length; cell++) {
    const x = positions[2 * cell];
    const y = positions[2 * cell + 1];
    if (!(y >= bottom && y <= top) || (shown && !shown[cell])) continue;
    for (const { from, to } of bands[bandOf(y)]) {
      const spans = from[1] > y !== to[1] > y;
      if (spans && x < from[0] + ((y - from[1]) * (to[0] - from[0])) / (to[1] - from[1])) mask[cell] ^= 1;
    }
  }
  return mask;
}
