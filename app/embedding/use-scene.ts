import type { Layer } from "@deck.gl/core";
import { LineLayer, ScatterplotLayer } from "@deck.gl/layers";
import { useEffect, useId, useMemo, useRef } from "react";
import type { CellLinks } from "#methods/method.ts";
import { useTheme } from "../ui/theme.ts";
import type { Size } from "../ui/use-size.ts";
import { colorsInOrder, positionsInOrder } from "./draw-order.ts";
import { type Camera, pixelsPerUnit } from "./geometry.ts";
import { MUTED_COLOR, packColor } from "./palette.ts";
import { removeScene, showScene } from "./renderer.ts";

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

/** Smaller as cells get more, and growing gently as the user zooms in. */
export function pointRadius(cells: number, size: Size, camera: Camera): number {
  const fitted = (0.2 * Math.min(size.width, size.height)) / Math.sqrt(cells);
  return Math.min(7, Math.max(0.6, Math.min(3.5, fitted + 0.25) * camera.zoom ** 0.45));
}

function lineData(positions: Float32Array, { from, to }: CellLinks) {
  const length = Math.min(from.length, MAX_LINES);
  const ends = (cells: Int32Array) => {
    const sampled = Int32Array.from({ length }, (_, i) => cells[Math.floor((i * cells.length) / length)]);
    return { value: positionsInOrder(positions, sampled), size: 2 };
  };
  return { length, attributes: { getSourcePosition: ends(from), getTargetPosition: ends(to) } };
}

/** Draws the cells into the canvas that is given the returned props. */
export function useScene({
  positions,
  colors,
  order,
  highlight,
  lines,
  pointScale,
  size,
  camera,
}: SceneInput) {
  const id = `embedding-${useId()}`;
  const ref = useRef<HTMLCanvasElement>(null);
  const theme = useTheme();
  const cells = positions.length / 2;

  // deck.gl uploads an attribute only when its object changes, so each is kept apart.
  const getPosition = useMemo(
    () => ({ value: positionsInOrder(positions, order), size: 2 }),
    [positions, order],
  );
  const getFillColor = useMemo(
    () => ({
      value: colorsInOrder(colors, order, packColor(MUTED_COLOR[theme], 0.7), highlight),
      size: 4,
      normalized: true,
    }),
    [colors, order, highlight, theme],
  );
  const points = useMemo(
    () => ({ length: order.length, attributes: { getPosition, getFillColor } }),
    [order, getPosition, getFillColor],
  );
  const segments = useMemo(() => lines && lineData(positions, lines), [positions, lines]);

  useEffect(() => {
    if (!ref.current || size.width === 0 || size.height === 0) return;
    const layers: Layer[] = [
      new ScatterplotLayer({
        id: `${id}/cells`,
        data: points,
        radiusUnits: "pixels",
        radiusScale: pointScale * pointRadius(cells, size, camera),
        opacity: 0.8,
      }),
    ];
    if (segments) {
      const shade = theme === "dark" ? 225 : 40;
      const alpha = Math.max(22, Math.min(160, 900 / Math.sqrt(segments.length)));
      layers.unshift(
        new LineLayer({ id: `${id}/lines`, data: segments, getColor: [shade, shade, shade, alpha] }),
      );
    }
    const zoom = Math.log2(pixelsPerUnit(size, camera));
    showScene({ canvas: ref.current, layers, viewState: { target: [camera.x, camera.y], zoom } });
  }, [id, cells, points, segments, pointScale, size, camera, theme]);

  useEffect(() => () => removeScene(id), [id]);

  return { id, ref };
}
