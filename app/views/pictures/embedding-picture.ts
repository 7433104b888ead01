import { shorten } from "../../ui/format.ts";
import type { Size } from "../../ui/use-size.ts";
import { type Coloring, colorCategories, colorNumbers } from "../embedding/coloring.ts";
import { drawOrder } from "../embedding/draw-order.ts";
import {
  type Camera,
  HOME_CAMERA,
  type Point,
  positionOf,
  roomToStretch,
  toPixels,
  toUnitFrame,
} from "../embedding/geometry.ts";
import { labelAnchors, placeLabels, sampleGroups } from "../embedding/group-labels.tsx";
import { MUTED_COLOR, packColor } from "../embedding/palette.ts";
import { MAX_LABELLED_PANELS, panelGrid } from "../embedding/panels.ts";
import { pointRadius } from "../embedding/use-scene.ts";
import type { Picture } from "./picture.ts";
import { svgElement } from "./svg.ts";

export interface EmbeddingScene {
  title: string;
  caption?: string;
  positions: Float32Array;
  coloring: Coloring;
  /** By default one, with all cells. */
  panels?: readonly { name: string; shown?: Uint8Array }[];
  highlight?: Uint8Array;
  isLabelled: boolean;
  pointScale: number;
  camera?: Camera;
}

/** Cells of one colour share a path, which keeps files small; in this many rounds, so that none hides another. */
const ROUNDS = 24;
const HEADING_HEIGHT = 16;
const GAP = 8;
const SKETCH_CELLS = 40_000;

function hexOf(packed: number): string {
  return `#${[0, 8, 16].map((shift) => ((packed >>> shift) & 255).toString(16).padStart(2, "0")).join("")}`;
}

function panelElement(scene: EmbeddingScene, shown: Uint8Array | undefined, size: Size): SVGElement[] {
  const { positions, coloring, highlight, pointScale, camera = HOME_CAMERA } = scene;
  const cells = positions.length / 2;
  const order = drawOrder(cells, highlight, shown);
  const filling = { ...camera, zoom: camera.zoom * roomToStretch(positions, size) };
  const project = (point: Point) => toPixels(point, size, filling);
  const muted = packColor(MUTED_COLOR.light);
  const paths: SVGElement[] = [];
  for (let first = 0, step = Math.ceil(order.length / ROUNDS); first < order.length; first += step) {
    const strokes = new Map<number, string>();
    for (const cell of order.subarray(first, first + step)) {
      const [x, y] = project(positionOf(positions, cell));
      if (!(x >= 0 && x <= size.width && y >= 0 && y <= size.height)) continue;
      const color = !highlight || highlight[cell] ? coloring.colors[cell] : muted;
      strokes.set(color, `${strokes.get(color) ?? ""}M${x.toFixed(1)} ${y.toFixed(1)}h.01`);
    }
    for (const [color, d] of strokes) paths.push(svgElement("path", { stroke: hexOf(color), d }));
  }
  const width = 2 * pointScale * pointRadius(cells, size, filling);
  const dots = svgElement("g", {
    fill: "none",
    "stroke-linecap": "round",
    "stroke-width": width,
    "stroke-opacity": 0.85,
  });
  for (const path of paths) dots.append(path);

  const labels =
    scene.isLabelled && coloring.type === "category"
      ? placeLabels(
          coloring,
          labelAnchors(sampleGroups(coloring, order, highlight), positions),
          size.width,
          project,
        )
      : [];
  const halo = {
    stroke: "var(--surface)",
    "stroke-width": 3,
    "stroke-linejoin": "round",
    "paint-order": "stroke",
  };
  const texts = labels
    .filter(({ y }) => y > 0 && y < size.height)
    .map(({ text, x, y }) => svgElement("text", { x, y: y + 4 }, text));
  return [dots, svgElement("g", { ...halo, "font-weight": 600, "text-anchor": "middle" }, ...texts)];
}

function fullPicture(given: EmbeddingScene): Picture {
  const { title, caption = "", panels = [{ name: "" }] } = given;
  const coloring =
    given.coloring.type === "category"
      ? colorCategories(given.coloring, "light", given.coloring.swatches)
      : colorNumbers(given.coloring, "light", given.coloring.domain);
  const isLabelled = given.isLabelled && panels.length <= MAX_LABELLED_PANELS;
  const scene = { ...given, coloring, isLabelled, positions: toUnitFrame(given.positions) };
  const { columns, rows } = panelGrid(panels.length);
  const heading = panels.length > 1 ? HEADING_HEIGHT : 0;
  const legend =
    coloring.type === "number"
      ? { ramp: coloring }
      : {
          key: coloring.levels.flatMap((name, code) =>
            coloring.sizes[code] > 0 ? { name, color: coloring.swatches[code] } : [],
          ),
        };
  return {
    ...legend,
    title,
    caption,
    heightAt: (width) => rows * (Math.min(0.6 * width, (0.9 * width) / columns) + heading),
    body({ width, height }) {
      const size = { width: width / columns - GAP, height: height / rows - heading - GAP };
      const drawn = panels.map(({ name, shown }, at) =>
        svgElement(
          "g",
          {
            transform: `translate(${((at % columns) * width) / columns} ${(Math.floor(at / columns) * height) / rows + heading})`,
          },
          svgElement(
            "text",
            { y: -5, "font-weight": 600 },
            heading ? shorten(name, Math.floor(size.width / 7)) : "",
          ),
          svgElement("rect", { ...size, rx: 4, fill: "none", stroke: "var(--border)" }),
          ...panelElement(scene, shown, size),
        ),
      );
      return svgElement("g", {}, ...drawn);
    },
  };
}

/** Embedding views as vectors, on one colour scale. */
export function embeddingPicture(scene: EmbeddingScene): Picture {
  const cells = scene.positions.length / 2;
  const stride = Math.ceil(cells / SKETCH_CELLS);
  if (stride <= 1) return fullPicture(scene);
  const panels = (scene.panels ?? [{ name: "" }]).map(({ name, shown = new Uint8Array(cells).fill(1) }) => ({
    name,
    shown: shown.map((flag, cell) => (cell % stride === 0 ? flag : 0)),
  }));
  const caption = `${scene.caption ?? ""} One cell in ${stride} is drawn.`;
  return { ...fullPicture(scene), sketch: fullPicture({ ...scene, panels, caption }) };
}
