import { useEffect, useId, useMemo, useRef, useState } from "react";
import type { CellLinks } from "#methods/method.ts";
import { type Theme, useTheme } from "../../ui/theme.ts";
import type { Size } from "../../ui/use-size.ts";
import { colorsInOrder, evenSample, positionsInOrder } from "./draw-order.ts";
import type { Camera } from "./geometry.ts";
import { MUTED_COLOR, packColor } from "./palette.ts";
import { useRenderer } from "./renderer.ts";
import type { Lines, Points } from "./scene.ts";

interface SceneInput {
  /** In the unit frame. */
  positions: Float32Array;
  colors: Uint32Array;
  order: Uint32Array;
  highlight?: Uint8Array;
  lines?: CellLinks;
  pointScale: number;
  size: Size;
  camera: Camera;
}

/** More lines than this hide the cells, so an even sample is drawn. */
export const MAX_LINES = 1500;
/** While the picture moves, at most this many cells are drawn. All of them follow once it has been still. */
const MAX_MOVING_CELLS = 150_000;
const STILL_MS = 200;

/** Smaller as cells get more, and growing gently as the user zooms in. */
export function pointRadius(cells: number, size: Size, camera: Camera): number {
  const fitted = (0.2 * Math.min(size.width, size.height)) / Math.sqrt(cells);
  return Math.min(7, Math.max(0.6, Math.min(3.5, fitted + 0.25) * camera.zoom ** 0.45));
}

function linesOf(positions: Float32Array, links: CellLinks, theme: Theme): Lines {
  const [from, to] = [links.from, links.to].map((cells) =>
    positionsInOrder(positions, evenSample(cells, MAX_LINES)),
  );
  const shade = theme === "dark" ? 225 : 40;
  const alpha = Math.max(22, Math.min(160, 900 / Math.sqrt(from.length / 2)));
  return { from, to, color: [shade, shade, shade, alpha] };
}

function usePoints({ positions, colors, highlight }: SceneInput, order: Uint32Array): Points {
  const muted = packColor(MUTED_COLOR[useTheme()], 0.7);
  const placed = useMemo(() => positionsInOrder(positions, order), [positions, order]);
  const colored = useMemo(
    () => colorsInOrder(colors, order, muted, highlight),
    [colors, order, muted, highlight],
  );
  return useMemo(() => ({ positions: placed, colors: colored }), [placed, colored]);
}

/** Whether the camera has moved within the last moment. */
function useIsMoving(camera: Camera, isWatched: boolean): boolean {
  const [still, setStill] = useState(camera);
  useEffect(() => {
    if (!isWatched) return;
    const timer = setTimeout(() => setStill(camera), STILL_MS);
    return () => clearTimeout(timer);
  }, [camera, isWatched]);
  return isWatched && camera !== still;
}

/** Draws the cells into the canvas that is given the returned props. */
export function useScene(input: SceneInput) {
  const { positions, order, lines: links, pointScale, size, camera } = input;
  const id = `embedding-${useId()}`;
  const ref = useRef<HTMLCanvasElement>(null);
  const renderer = useRenderer();
  const theme = useTheme();

  const isLarge = order.length > MAX_MOVING_CELLS;
  const sampled = useMemo(() => evenSample(order, isLarge ? MAX_MOVING_CELLS : 0), [order, isLarge]);
  const [all, sample] = [usePoints(input, order), usePoints(input, sampled)];
  const points = useIsMoving(camera, isLarge) ? sample : all;
  const radius = pointScale * pointRadius(positions.length / 2, size, camera);
  const lines = useMemo(() => links && linesOf(positions, links, theme), [positions, links, theme]);

  useEffect(() => {
    if (ref.current && size.width > 0 && size.height > 0)
      renderer?.show({ canvas: ref.current, size, camera, points, radius, lines });
  }, [renderer, size, camera, points, radius, lines]);

  useEffect(() => () => renderer?.remove(id), [renderer, id]);

  return { id, ref };
}
