import { rgb } from "d3-color";
import { scaleLinear } from "d3-scale";
import { interpolateViridis, interpolateYlGnBu } from "d3-scale-chromatic";
import type { Theme } from "../../ui/theme.ts";

// After the first eight, each colour is the one farthest in CIELAB from all before it, as seen with
// normal vision, protanopia, deuteranopia and tritanopia, among lightnesses that show on both themes.
export const CATEGORY_COLORS = `
  #1f7ac0 #f09a1a #12a07c #c9481c #7cc4f0 #8a3f9e #e8d54a #ee9bb4 #863e3a #bad590
  #876e96 #b19057 #9a8ffe #4447c1 #a20a61 #f978c9 #8dcc5b #fc5a82 #105e6b #4d8423
  #f0b9ad #744b1f #718257 #8eabf7 #69ddec #be4cc6 #bd8c23 #9861e2 #6cad9f #c3504c
  #9d9f42 #935e62 #6f4c85 #95d9d0 #5acc71 #93a7d1 #c980dd #707aae #943e01 #b5b98b`
  .trim()
  .split(/\s+/);

/** Colours repeat after forty groups. */
export function categoryColor(code: number): string {
  return CATEGORY_COLORS[code % CATEGORY_COLORS.length];
}

/** Cells that are missing a value or are not highlighted. */
export const MUTED_COLOR: Record<Theme, string> = { light: "#d8dde1", dark: "#343d45" };

/** Maps 0…1 to a CSS colour. */
export type Ramp = (share: number) => string;

/** Low values recede into the theme's background. */
export const SEQUENTIAL_RAMP: Record<Theme, Ramp> = {
  light: (share) => interpolateYlGnBu(0.16 + 0.84 * share),
  dark: (share) => interpolateViridis(0.12 + 0.88 * share),
};

const throughColors = (...colors: string[]): Ramp => scaleLinear<string>([0, 0.25, 0.5, 0.75, 1], colors);

/** Blue to red, through a grey that shows on the theme's background without standing out. */
export const DIVERGING_RAMP: Record<Theme, Ramp> = {
  light: throughColors("#17508f", "#6ba7d4", "#dfe1e3", "#ea9470", "#a81c2a"),
  dark: throughColors("#8fd0ff", "#3b82c4", "#454d55", "#cf6340", "#ffb38a"),
};

/** A CSS colour as the four bytes R, G, B, A of one little-endian word. */
export function packColor(color: string, opacity = 1): number {
  const { r, g, b } = rgb(color).clamp();
  return (r | (g << 8) | (b << 16) | (Math.round(opacity * 255) << 24)) >>> 0;
}
