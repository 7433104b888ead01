import type { PlotOptions } from "@observablehq/plot";
import type { Size } from "../../ui/use-size.ts";
import { drawPlot, keyOf, type PlotFigure, plotOptionsOf, rampOf } from "../plots/plot-figure.ts";
import { FONT_FAMILY, wrapText } from "./figure-text.ts";
import { legendOf, type PictureLegend, TEXT_SIZE } from "./picture-legend.ts";
import { svgElement, svgText } from "./svg.ts";

/** Whatever can be saved as a figure. */
export interface Picture extends PictureLegend {
  /** Drawn above the body, unless it is empty. */
  title: string;
  caption: string;
  /** The height that suits the body at this width. */
  heightAt(width: number): number;
  body(size: Size): Element;
  /** A lighter drawing of a heavy picture, for previews and reports. */
  sketch?: Picture;
}

export const LAYOUT_WIDTHS = { small: 1100, medium: 760, large: 520 };

const PADDING = 14;
const TITLE = { size: 14, weight: 600, line: 18, gap: 8 };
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

function titleOf({ title }: Picture, width: number): { parts: SVGElement[]; height: number } {
  const { size, weight, line, gap } = TITLE;
  const parts = wrapText(title, width, `${weight} ${size}px`).map((text, at) =>
    svgElement("text", { y: 13 + at * line, "font-size": size, "font-weight": weight }, text),
  );
  return { parts, height: parts.length && parts.length * line + gap };
}

/** The height that suits the whole figure, title and legend included. */
export function fittingHeight(picture: Picture, width: number): number {
  const inner = width - 2 * PADDING;
  return (
    2 * PADDING + titleOf(picture, inner).height + picture.heightAt(inner) + legendOf(picture, inner).height
  );
}

/**
 * The figure with its title and legend, on white, as the text of an SVG file of `size` pixels.
 *
 * @param layoutWidth - It is laid out at this width and then magnified, so a smaller one gives larger text.
 */
export function pictureSvg(picture: Picture, size: Size, layoutWidth: number): string {
  const width = layoutWidth - 2 * PADDING;
  const [title, legend] = [titleOf(picture, width), legendOf(picture, width)];
  const around = 2 * PADDING + title.height + legend.height;
  const height = Math.max(LEAST_BODY_HEIGHT, (layoutWidth * size.height) / size.width - around);
  const placed = (y: number, ...children: Element[]) =>
    svgElement("g", { transform: `translate(${PADDING} ${PADDING + y})` }, ...children);
  const layout = svgElement(
    "svg",
    { viewBox: `0 0 ${layoutWidth} ${height + around}`, ...size },
    placed(0, ...title.parts),
    placed(title.height, picture.body({ width, height })),
    placed(title.height + height, ...legend.parts),
  );
  const style = {
    fill: "var(--text)",
    color: "var(--text)",
    "font-family": FONT_FAMILY,
    "font-size": TEXT_SIZE,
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

/** The picture, or its sketch, at the size that suits it, for a page that writes the title itself. */
export function fittedSvg(picture: Picture): string {
  const width = LAYOUT_WIDTHS.medium;
  const untitled = { ...(picture.sketch ?? picture), title: "" };
  return pictureSvg(untitled, { width, height: Math.round(fittingHeight(untitled, width)) }, width);
}
