import { formatNumber, shorten } from "../../ui/format.ts";
import type { NumberColoring } from "../embedding/coloring.ts";
import type { KeyEntry } from "../plots/plot-figure.ts";
import { textWidth } from "./figure-text.ts";
import { svgElement } from "./svg.ts";

export interface PictureLegend {
  key?: readonly KeyEntry[];
  ramp?: Pick<NumberColoring, "name" | "domain" | "ramp">;
}

export const TEXT_SIZE = 11;

const KEY_LINE = 18;
/** The swatch before a name, and the gap after it. */
const KEY_MARGIN = 28;
const MAX_KEY_ENTRIES = 120;
const RAMP = { width: 220, height: 34, steps: 55 };

function rampElements({ name, domain, ramp }: NonNullable<PictureLegend["ramp"]>): SVGElement[] {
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

/** The key is one line if that fits into `width`, and else columns of equal width. */
export function legendOf(
  { key = [], ramp }: PictureLegend,
  width: number,
): { parts: SVGElement[]; height: number } {
  const parts = ramp ? rampElements(ramp) : [];
  const hidden = key.length - MAX_KEY_ENTRIES;
  const entries = [
    ...key.slice(0, MAX_KEY_ENTRIES),
    ...(hidden > 0 ? [{ name: `and ${hidden} more`, color: "none" }] : []),
  ].map(({ name, color }) => {
    const text = shorten(name, 72);
    return { text, color, room: KEY_MARGIN + Math.ceil(textWidth(text, `${TEXT_SIZE}px`)) };
  });
  const isOneLine = entries.reduce((sum, { room }) => sum + room, 0) <= width;
  const widest = Math.max(...entries.map(({ room }) => room));
  let [x, y] = [width, ramp ? RAMP.height : 0];
  for (const entry of entries) {
    const room = isOneLine ? entry.room : widest;
    if (x + room > width) [x, y] = [0, y + KEY_LINE];
    parts.push(
      svgElement("circle", { cx: x + 5, cy: y - 4, r: 5, fill: entry.color }),
      svgElement("text", { x: x + 14, y }, entry.text),
    );
    x += room;
  }
  return { parts, height: y };
}
