import type { Factor } from "#compute/factor.ts";
import type { ChosenColors } from "#workbench/views/colors.ts";
import type { engine } from "../../engine/client.ts";
import type { Theme } from "../../ui/theme.ts";
import { type Coloring, colorCategories, colorNumbers } from "../../views/embedding/coloring.ts";
import { categoryColor } from "../../views/embedding/palette.ts";

export type MappingView = Awaited<ReturnType<typeof engine.mapping.view>>;

export const COLOR_MODES = [
  { id: "label", label: "Label" },
  { id: "confidence", label: "Confidence" },
  { id: "novelty", label: "Novelty" },
] as const;
export type ColorMode = (typeof COLOR_MODES)[number]["id"];

const NOVEL_LEVEL = "Unlike the reference";
/** No group has these. */
const NOVEL_COLOR: Record<Theme, string> = { light: "#000000", dark: "#ffffff" };

/** Colours and masks over the reference's cells and then the mapped ones. A label has one colour on both sides. */
export function colorMapping(view: MappingView, mode: ColorMode, theme: Theme, chosen: ChosenColors) {
  const { positions, labels, known, isNovel, novelty } = view;
  const cells = positions.length / 2;
  const first = cells - novelty.length;
  const name = labels?.column ?? "label";
  const levels = labels ? [...new Set([...(known?.levels ?? []), ...labels.levels])] : ["Mapped cells"];
  const swatches = levels.map(
    (level, code) =>
      chosen.find((own) => own.column === name && own.level === level)?.color ?? categoryColor(code),
  );
  const categories = (start: number, codes: ArrayLike<number>) => {
    const all: Factor = { levels: [...levels, NOVEL_LEVEL], codes: new Int32Array(cells).fill(-1) };
    all.codes.set(codes, start);
    return colorCategories({ type: "category", name, ...all }, theme, [...swatches, NOVEL_COLOR[theme]]);
  };

  let mapped: Coloring;
  if (mode === "label") {
    const codeOf = labels?.levels.map((level) => levels.indexOf(level)) ?? [];
    const predicted = (cell: number) => (labels ? (codeOf[labels.codes[cell]] ?? -1) : 0);
    mapped = categories(
      first,
      Int32Array.from(isNovel, (flag, cell) => (flag ? levels.length : predicted(cell))),
    );
  } else {
    const values = new Float32Array(cells).fill(Number.NaN);
    values.set(mode === "novelty" ? novelty : (labels?.confidence ?? []), first);
    mapped = colorNumbers(
      { type: "number", name: mode, values },
      theme,
      mode === "confidence" ? [0, 1] : undefined,
    );
  }
  return {
    reference: categories(0, known?.codes ?? []),
    mapped,
    isMapped: new Uint8Array(cells).fill(1, first),
    isReference: new Uint8Array(cells).fill(1, 0, first),
  };
}
