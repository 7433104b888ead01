// Positions are x, y pairs. Views draw them in a unit frame, so that one camera serves any layout.
import type { Factor } from "#compute/factor.ts";
import type { Size } from "../../ui/use-size.ts";

export type Point = readonly [x: number, y: number];

/** The centre of the view in the unit frame, and its magnification. */
export interface Camera {
  readonly x: number;
  readonly y: number;
  readonly zoom: number;
}

export const HOME_CAMERA: Camera = { x: 0, y: 0, zoom: 1 };

const FILL = 0.9;
const MIN_ZOOM = 0.5;
const MAX_ZOOM = 500;
const LABEL_SAMPLE = 400;

/** A copy that is centred and fills −1…1 along its longer side, times `stretch`. */
export function toUnitFrame(positions: Float32Array, stretch = 1): Float32Array {
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (let at = 0; at < positions.length; at += 2) {
    if (positions[at] < left) left = positions[at];
    if (positions[at] > right) right = positions[at];
    if (positions[at + 1] < bottom) bottom = positions[at + 1];
    if (positions[at + 1] > top) top = positions[at + 1];
  }
  const scale = (2 * stretch) / (Math.max(right - left, top - bottom) || 1);
  const unit = new Float32Array(positions.length);
  for (let at = 0; at < positions.length; at += 2) {
    unit[at] = (positions[at] - (left + right) / 2) * scale;
    unit[at + 1] = (positions[at + 1] - (bottom + top) / 2) * scale;
  }
  return unit;
}

/** How much more than the unit frame a view of this shape has room for, when the layout has a like shape. */
export function roomToStretch(unit: Float32Array, { width, height }: Size): number {
  let [right, top] = [0, 0];
  for (let at = 0; at < unit.length; at += 2) {
    if (unit[at] > right) right = unit[at];
    if (unit[at + 1] > top) top = unit[at + 1];
  }
  const stretch = Math.min(width / right, height / top) / Math.min(width, height);
  return Number.isFinite(stretch) ? stretch : 1;
}

/** The positions `share` of the way from one layout to another. */
export function blendPositions(from: Float32Array, to: Float32Array, share: number): Float32Array {
  const blend = new Float32Array(to.length);
  for (let at = 0; at < to.length; at++) blend[at] = from[at] + (to[at] - from[at]) * share;
  return blend;
}

export function pixelsPerUnit({ width, height }: Size, { zoom }: Camera): number {
  return (Math.min(width, height) / 2) * FILL * zoom;
}

export function toPixels([x, y]: Point, size: Size, camera: Camera): Point {
  const scale = pixelsPerUnit(size, camera);
  return [size.width / 2 + (x - camera.x) * scale, size.height / 2 - (y - camera.y) * scale];
}

export function fromPixels([left, top]: Point, size: Size, camera: Camera): Point {
  const scale = pixelsPerUnit(size, camera);
  return [camera.x + (left - size.width / 2) / scale, camera.y - (top - size.height / 2) / scale];
}

/** The camera after the picture is dragged by some pixels. */
export function panBy([right, down]: Point, size: Size, camera: Camera): Camera {
  const scale = pixelsPerUnit(size, camera);
  return { ...camera, x: camera.x - right / scale, y: camera.y + down / scale };
}

/** The camera after zooming about a point of the unit frame, which stays where it is on screen. */
export function zoomBy(factor: number, camera: Camera, [x, y]: Point = [camera.x, camera.y]): Camera {
  const zoom = Math.max(MIN_ZOOM, Math.min(MAX_ZOOM, camera.zoom * factor));
  const shrink = camera.zoom / zoom;
  return { zoom, x: x + (camera.x - x) * shrink, y: y + (camera.y - y) * shrink };
}

export function positionOf(positions: Float32Array, cell: number): Point {
  return [positions[2 * cell], positions[2 * cell + 1]];
}

/** The nearest cell within `reach`, among those that the mask highlights. */
export function nearestCell(positions: Float32Array, [x, y]: Point, reach: number, mask?: Uint8Array) {
  let nearest: number | undefined;
  let least = reach * reach;
  for (let cell = 0; 2 * cell < positions.length; cell++) {
    const dx = positions[2 * cell] - x;
    const dy = positions[2 * cell + 1] - y;
    if (dx * dx + dy * dy < least && (!mask || mask[cell])) {
      least = dx * dx + dy * dy;
      nearest = cell;
    }
  }
  return nearest;
}

/** A few highlighted cells of each level, taken in draw order, to place its label by. */
export function labelSamples({ levels, codes }: Factor, order: Uint32Array, mask?: Uint8Array): number[][] {
  const samples = levels.map((): number[] => []);
  for (let i = 0; i < order.length; i++) {
    const cell = order[i];
    if (codes[cell] < 0 || (mask && !mask[cell])) continue;
    if (samples[codes[cell]].length < LABEL_SAMPLE) samples[codes[cell]].push(cell);
  }
  return samples;
}

/** The cell nearest to the cells' median: unlike the median itself, it is never in a gap between two islands. */
export function centralPosition(positions: Float32Array, cells: readonly number[]): Point {
  const [x, y] = [0, 1].map(
    (axis) => Float32Array.from(cells, (cell) => positions[2 * cell + axis]).sort()[cells.length >> 1],
  );
  const distance = (cell: number) => (positions[2 * cell] - x) ** 2 + (positions[2 * cell + 1] - y) ** 2;
  return positionOf(
    positions,
    cells.reduce((best, cell) => (distance(cell) < distance(best) ? cell : best)),
  );
}
