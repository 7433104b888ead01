import type { PlotOptions } from "@observablehq/plot";
import type { NumberColoring } from "../embedding/coloring.ts";
import { LETTER_WIDTH } from "../figures/axes.ts";
import { drawPlot, keyOf, type PlotFigure, plotOptionsOf, rampOf } from "../figures/plot-figure.ts";
import type { KeyEntry } from "../figures/plot-view.tsx";
import { formatNumber, shorten } from "../ui/format.ts";
import type { Size } from "../ui/use-size.ts";
import { svgElement, svgText } from "./svg.ts";

/** Whatever can be saved as a figure. */
export interface Picture {
  title: string;
  caption: string;
  key?: readonly KeyEntry[];
  ramp?: Pick<NumberColoring, "name" | "domain" | "ramp">;
  /** The height that suits the body at this width. */
  heightAt(width: number): number;
  body(size: Size): Element;
  /** A lighter drawing of a heavy picture, for previews and reports. */
  sketch?: Picture;
}

export const LAYOUT_WIDTHS = { small: 1100, medium: 760, large: 520 };

const PADDING = 14;
const TITLE_HEIGHT = 26;
const KEY_LINE = 18;
const MAX_KEY_ENTRIES = 120;
const RAMP = { width: 220, height: 34, steps: 55 };
const LEAST_BODY_HEIGHT = 80;

export function plotPicture(
  about: Omit<Picture, "heightAt" | "body">,
  options: (width: number) => PlotOptions,
): Picture {
  return {
    ...about,
    heightAt: (width) => Math.max(options(width).height ?? 0, 0.4 * width),
    body(size) {
      const svg = drawPlot({ ...options(size.width), ...size });
      for (const extra of svg.querySelectorAll("style, title, [data-mark=tip]")) extra.remove();
      for (const name of ["class", "font-family", "font-size"]) svg.removeAttribute(name);
      svg.setAttribute("overflow", "visible");
      return svg;
    },
  };
}

export function figurePicture(figure: PlotFigure): Picture {
  const { title, caption } = figure;
  const key = keyOf(figure);
  return plotPicture(
    { title, caption, key: key.length > 1 ? key : [], ramp: rampOf(figure, "light") },
    (width) => plotOptionsOf(figure, width, "light"),
  );
}

function rampElements({ name, domain, ramp }: NonNullable<Picture["ramp"]>): SVGElement[] {
  const step = RAMP.width / RAMP.steps;
  return [
    ...Array.from({ length: RAMP.steps }, (_, at) =>
      svgElement("rect", {
        x: at * step,
        y: 6,
        width: step + 0.5,
        height: 10,
        fill: ramp(at / (RAMP.steps - 1)),
      }),
    ),
    svgElement("text", { y: 30 }, formatNumber(domain[0])),
    svgElement("text", { x: RAMP.width, y: 30, "text-anchor": "end" }, formatNumber(domain[1])),
    svgElement("text", { x: RAMP.width + 10, y: 15 }, shorten(name, 40)),
  ];
}

/** In lines that wrap at `width`. */
function legendOf({ key = [], ramp }: Picture, width: number): { parts: SVGElement[]; height: number } {
  const parts = ramp ? rampElements(ramp) : [];
  const hidden = key.length - MAX_KEY_ENTRIES;
  const entries = [
    ...key.slice(0, MAX_KEY_ENTRIES),
    ...(hidden > 0 ? [{ name: `and ${hidden} more`, color: "none" }] : []),
  ];
  let [x, y] = [width, ramp ? RAMP.height : 0];
  for (const { name, color } of entries) {
    const text = shorten(name, 60);
    const room = 28 + text.length * LETTER_WIDTH;
    if (x + room > width) [x, y] = [0, y + KEY_LINE];
    parts.push(
      svgElement("circle", { cx: x + 5, cy: y - 4, r: 5, fill: color }),
      svgElement("text", { x: x + 14, y }, text),
    );
    x += room;
  }
  return { parts, height: y };
}

/** The height that suits the whole figure, title and legend included. */
export function fittingHeight(picture: Picture, width: number): number {
  const inner = width - 2 * PADDING;
  return 2 * PADDING + TITLE_HEIGHT + picture.heightAt(inner) + legendOf(picture, inner).height;
}

/**
 * The figure with its title and legend, on white, as the text of an SVG file of `size` pixels.
 *
 * @param layoutWidth - It is laid out at this width and then magnified, so a smaller one gives larger text.
 */
export function pictureSvg(picture: Picture, size: Size, layoutWidth: number): string {
  const width = layoutWidth - 2 * PADDING;
  const legend = legendOf(picture, width);
  const around = 2 * PADDING + TITLE_HEIGHT + legend.height;
  const height = Math.max(LEAST_BODY_HEIGHT, (layoutWidth * size.height) / size.width - around);
  const placed = (y: number, ...children: Element[]) =>
    svgElement("g", { transform: `translate(${PADDING} ${PADDING + y})` }, ...children);
  const title = shorten(picture.title, Math.floor(width / 7.5));
  const layout = svgElement(
    "svg",
    { viewBox: `0 0 ${layoutWidth} ${height + around}`, ...size },
    placed(0, svgElement("text", { y: 13, "font-size": 14, "font-weight": 600 }, title)),
    placed(TITLE_HEIGHT, picture.body({ width, height })),
    placed(TITLE_HEIGHT + height, ...legend.parts),
  );
  const style = {
    fill: "var(--text)",
    color: "var(--text)",
    "font-family": "Arial, Helvetica, sans-serif",
    "font-size": 11,
  };
  return svgText(
    svgElement(
      "svg",
      { viewBox: `0 0 ${size.width} ${size.height}`, ...size, ...style },
      svgElement("title", {}, picture.title),
      svgElement("rect", { ...size, fill: "var(--surface)" }),
      layout,
    ),
  );
}

/** The picture, or its sketch, at the size that suits it. */
export function fittedSvg(picture: Picture): string {
  const width = LAYOUT_WIDTHS.medium;
  return pictureSvg(
    picture.sketch ?? picture,
    { width, height: Math.round(fittingHeight(picture, width)) },
    width,
  );
}
