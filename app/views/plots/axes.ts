import type { ScaleOptions } from "@observablehq/plot";
import { formatNumber, shorten } from "../../ui/format.ts";

export const LETTER_WIDTH = 6.4;
const MAX_LETTERS = 24;

export const PLOT_FRAME = { height: 220, marginTop: 26, marginRight: 16, marginBottom: 38, marginLeft: 52 };

/** The room in pixels that the longest name takes once shortened. */
export function roomFor(names: readonly string[]): number {
  const letters = names.reduce((most, name) => Math.max(most, name.length), 1);
  return Math.min(letters, MAX_LETTERS) * LETTER_WIDTH + 10;
}

export function shortName(name: string): string {
  return shorten(name, MAX_LETTERS);
}

/** Shortened to fit a length in pixels. */
export function fitted(text: string, room: number): string {
  return shorten(text, Math.max(2, Math.floor(room / LETTER_WIDTH)));
}

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });

export function formatTick(value: number): string {
  return Math.abs(value) > 0 && Math.abs(value) < 1e-3 ? formatNumber(value) : compact.format(value);
}

export function numberAxis(label: string, side: "x" | "y"): ScaleOptions {
  const base = { label, labelArrow: "none", tickFormat: formatTick } as const;
  return side === "x"
    ? { ...base, labelAnchor: "center", labelOffset: 34 }
    : { ...base, grid: true, nice: true, tickSize: 0 };
}

/** An axis over the positions of `names`, since names may repeat. With `every`, only some are written. */
export function nameAxis(names: readonly string[], every = 1): ScaleOptions {
  const domain = names.map((_, index) => index);
  return {
    type: "band",
    domain,
    ticks: domain.filter((index) => index % every === 0),
    tickFormat: (index: number) => shortName(names[index]),
    tickSize: 0,
    tickPadding: 6,
    label: null,
  };
}
