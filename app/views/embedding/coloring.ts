import type { Factor } from "#compute/factor.ts";
import type { ChosenColors } from "#workbench/views/colors.ts";
import { formatNumber } from "../../ui/format.ts";
import type { Theme } from "../../ui/theme.ts";
import {
  categoryColor,
  DIVERGING_RAMP,
  MUTED_COLOR,
  packColor,
  type Ramp,
  SEQUENTIAL_RAMP,
} from "./palette.ts";

export interface CategoryValues extends Factor {
  readonly type: "category";
  readonly name: string;
}

export interface NumberValues {
  readonly type: "number";
  readonly name: string;
  /** NaN is missing. */
  readonly values: Float32Array | Float64Array;
  /** While they are still being read: how many cells, from the first, have theirs. The rest are not drawn. */
  readonly cellsRead?: number;
}

/** One value per cell, to colour by. */
export type CellValues = CategoryValues | NumberValues;

interface Colored {
  /** One word per cell; see `packColor`. */
  readonly colors: Uint32Array;
}

export interface CategoryColoring extends CategoryValues, Colored {
  /** The colour and the number of cells of each level. */
  readonly swatches: readonly string[];
  readonly sizes: Int32Array;
}

export interface NumberColoring extends NumberValues, Colored {
  readonly domain: readonly [number, number];
  readonly ramp: Ramp;
}

export type Coloring = CategoryColoring | NumberColoring;

const RAMP_STEPS = 256;
const DOMAIN_SAMPLE = 20_000;
const OUTLIER_SHARE = 0.005;

export function colorCategories(
  values: CategoryValues,
  theme: Theme,
  swatches: readonly string[] = values.levels.map((_, code) => categoryColor(code)),
): CategoryColoring {
  const { codes } = values;
  const packed = swatches.map((swatch) => packColor(swatch));
  const colors = new Uint32Array(codes.length).fill(packColor(MUTED_COLOR[theme]));
  const sizes = new Int32Array(swatches.length);
  for (let cell = 0; cell < codes.length; cell++) {
    if (codes[cell] < 0) continue;
    colors[cell] = packed[codes[cell]];
    sizes[codes[cell]]++;
  }
  return { ...values, colors, swatches, sizes };
}

/** The range of the values without their outliers; symmetric if it spans zero. */
function domainOf(values: NumberValues["values"]): [number, number] {
  // Zeros are left out of the sample, so that a gene seen in few cells still spans the ramp.
  const nonZero = values.slice();
  let count = 0;
  for (let cell = 0; cell < values.length; cell++)
    if (values[cell] !== 0 && Number.isFinite(values[cell])) nonZero[count++] = values[cell];
  if (count === 0) return [0, 1];
  const size = Math.min(count, DOMAIN_SAMPLE);
  const sample = Float64Array.from({ length: size }, (_, i) => nonZero[Math.floor((i * count) / size)]);
  sample.sort();
  const margin = Math.floor(size * OUTLIER_SHARE);
  const ends = [sample[margin], sample[size - 1 - margin], ...(values.includes(0) ? [0] : [])];
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const reach = Math.max(-low, high);
  return low < 0 && high > 0 ? [-reach, reach] : [low, high];
}

export function colorNumbers(
  numbers: NumberValues,
  theme: Theme,
  domain: readonly [number, number] = domainOf(numbers.values),
): NumberColoring {
  const { values } = numbers;
  const [low, high] = domain;
  const ramp = (low < 0 && high > 0 ? DIVERGING_RAMP : SEQUENTIAL_RAMP)[theme];
  const packed = Uint32Array.from({ length: RAMP_STEPS }, (_, step) =>
    packColor(ramp(step / (RAMP_STEPS - 1))),
  );
  const stepsPerUnit = high > low ? RAMP_STEPS / (high - low) : 0;
  const colors = new Uint32Array(values.length).fill(packColor(MUTED_COLOR[theme]), 0, numbers.cellsRead);
  for (let cell = 0; cell < values.length; cell++) {
    if (!Number.isFinite(values[cell])) continue;
    colors[cell] =
      packed[Math.max(0, Math.min(RAMP_STEPS - 1, Math.floor((values[cell] - low) * stepsPerUnit)))];
  }
  return { ...numbers, colors, domain, ramp };
}

export function colorCells(values: CellValues, theme: Theme, chosen: ChosenColors = []): Coloring {
  if (values.type === "number") return colorNumbers(values, theme);
  const own = new Map(
    chosen.filter(({ column }) => column === values.name).map(({ level, color }) => [level, color]),
  );
  return colorCategories(
    values,
    theme,
    values.levels.map((level, code) => own.get(level) ?? categoryColor(code)),
  );
}

export function describeCell(values: CellValues, cell: number): string {
  if (values.type === "number") return formatNumber(values.values[cell]);
  return values.levels[values.codes[cell]] ?? "missing";
}

/** 1 for the cells of the chosen levels, or no mask if the values have none of them. */
export function highlightOf(
  values: CellValues | undefined,
  chosen: ReadonlySet<string>,
): Uint8Array | undefined {
  if (values?.type !== "category" || !values.levels.some((level) => chosen.has(level))) return undefined;
  const { levels, codes } = values;
  const isChosen = Uint8Array.from(levels, (level) => Number(chosen.has(level)));
  const mask = new Uint8Array(codes.length);
  for (let cell = 0; cell < codes.length; cell++) mask[cell] = codes[cell] < 0 ? 0 : isChosen[codes[cell]];
  return mask;
}
