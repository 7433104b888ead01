import type { Locator } from "@playwright/test";

export interface Ink {
  /** Pixels that are covered at all. */
  drawn: number;
  /** Pixels close to each of the colours. */
  counts: number[];
  /** Of the small tiles that hold any of the colours, the share that holds more than one. */
  mixedTiles: number;
}

/** What a view's canvas shows. `colors` are "#rrggbb". */
export function inkOf(view: Locator, colors: readonly string[] = []): Promise<Ink> {
  return view.locator("canvas").evaluate((canvas: HTMLCanvasElement, colors) => {
    const [TILE, TOLERANCE] = [8, 45];
    const { width, height } = canvas;
    const pixels = canvas.getContext("2d")?.getImageData(0, 0, width, height).data ?? [];
    const targets = colors.map((hex) => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)));
    const ink = { drawn: 0, counts: colors.map(() => 0) };
    const tiles = new Map<number, Set<number>>();
    for (let pixel = 0; pixel < width * height; pixel++) {
      if (pixels[4 * pixel + 3] < 100) continue;
      ink.drawn++;
      const color = targets.findIndex(
        (rgb) => Math.hypot(...rgb.map((part, i) => part - pixels[4 * pixel + i])) < TOLERANCE,
      );
      if (color < 0) continue;
      ink.counts[color]++;
      const tile = Math.floor(pixel / width / TILE) * width + Math.floor((pixel % width) / TILE);
      tiles.set(tile, (tiles.get(tile) ?? new Set()).add(color));
    }
    return { ...ink, mixedTiles: [...tiles.values()].filter(({ size }) => size > 1).length / tiles.size };
  }, colors);
}
