// SVG has no text layout, so a saved figure's text is measured and broken into lines here.

export const FONT_FAMILY = "Arial, Helvetica, sans-serif";

const ruler = new OffscreenCanvas(1, 1).getContext("2d");

/** @param font - Weight and size, as in CSS. */
export function textWidth(text: string, font: string): number {
  if (!ruler) return 0;
  ruler.font = `${font} ${FONT_FAMILY}`;
  return ruler.measureText(text).width;
}

/** Broken between words, and within a word only if it is wider than a line. */
export function wrapText(text: string, width: number, font: string): string[] {
  const fits = (line: string) => textWidth(line.trimEnd(), font) <= width;
  const pieces = (text.match(/\S+\s*/g) ?? []).flatMap((word) => (fits(word) ? word : [...word]));
  const lines: string[] = [];
  for (const piece of pieces) {
    if (lines.length > 0 && fits(lines[lines.length - 1] + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trimEnd());
}
