import { centerColumns, type Matrix } from "#compute/matrix.ts";

/**
 * A 2-D layout, centred, and turned or mirrored to lie as near to another layout of the same cells as it can
 * (orthogonal Procrustes). A layout's orientation means nothing, so this leaves only the moves that do.
 */
export function alignLayout(layout: Matrix, target: Matrix): Matrix {
  const aligned = centerColumns(layout);
  const [moving, fixed] = [aligned.data, target.data];
  let [xx, xy, yx, yy] = [0, 0, 0, 0];
  for (let at = 0; at < moving.length; at += 2) {
    xx += moving[at] * fixed[at];
    xy += moving[at] * fixed[at + 1];
    yx += moving[at + 1] * fixed[at];
    yy += moving[at + 1] * fixed[at + 1];
  }
  const mirror = xx * yy < xy * yx ? -1 : 1;
  const angle = Math.atan2(xy - mirror * yx, xx + mirror * yy);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (let at = 0; at < moving.length; at += 2) {
    const [x, y] = [moving[at], mirror * moving[at + 1]];
    moving[at] = cos * x - sin * y;
    moving[at + 1] = sin * x + cos * y;
  }
  return aligned;
}
