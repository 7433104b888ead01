// Parameter values as the text of a field, and back. Text that means nothing is passed on as it is,
// so that the engine's own validation names the fault and a typo never falls back to a default.
import type { ControlKind } from "./control-kind.ts";

export function textOfValue(value: unknown, { kind }: ControlKind): string {
  if (value === undefined || value === null) return "";
  if (kind === "json") return typeof value === "string" ? value : JSON.stringify(value);
  if (typeof value === "number" && !Number.isInteger(value)) return String(Number(value.toPrecision(6)));
  return Array.isArray(value) ? value.join(", ") : String(value);
}

const NAME_SEPARATOR = /\s*[,;\n\t]\s*/;

/** JSON if it parses as JSON, else the text. */
export function parseJson(text: string, mayBeList: boolean): unknown {
  try {
    return JSON.parse(text);
  } catch {
    if (!mayBeList || /[[{]/.test(text) || !NAME_SEPARATOR.test(text)) return text;
    return text
      .split(NAME_SEPARATOR)
      .filter(Boolean)
      .map((item) => parseJson(item, false));
  }
}

/** `undefined` for an empty field. */
export function valueOfText(typed: string, control: ControlKind): unknown {
  const text = typed.trim();
  if (text === "") return undefined;
  if (control.kind !== "numbers" && control.kind !== "names")
    return parseJson(text, control.kind === "json" && control.list);
  const word = control.words.find((literal) => String(literal) === text);
  if (word !== undefined) return word;

  const separator = control.kind === "numbers" ? /[\s,;]+/ : NAME_SEPARATOR;
  const parts = control.list ? text.split(separator).filter(Boolean) : [text];
  const items = control.kind === "numbers" ? parts.map(Number) : parts;
  if (items.some(Number.isNaN)) return text;
  return control.single && items.length === 1 ? items[0] : items;
}
