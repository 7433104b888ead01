// Office Open XML workbooks (ECMA-376). Each worksheet becomes text with semicolons and a line per row,
// so that titles, headers and numbers are found in one way for every kind of table.
import { SaxesParser } from "saxes";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { PageWriter } from "../archive/pages.ts";
import { Unpacking } from "../archive/unpacking.ts";
import { openZipEntry, zipDirectory } from "../archive/zip.ts";
import { damaged } from "../faults.ts";
import { fileNameOf } from "../sample.ts";
import type { Source } from "../source.ts";
import { textChunksOf } from "./encoding.ts";

type Attributes = Readonly<Record<string, string | undefined>>;

/** Tags are given without their namespace prefix. */
interface XmlVisitor {
  open(tag: string, attributes: Attributes): void;
  /** @param text - What stood between the previous tag and this one. */
  close?(tag: string, text: string): void;
}

type VisitPart = (name: string, visitor: XmlVisitor) => Promise<void>;

const [MAX_ROWS, MAX_COLUMNS] = [1_048_576, 16_384];
const localName = (tag: string) => tag.slice(tag.indexOf(":") + 1);

async function visitXml(part: Source, visitor: XmlVisitor, monitor: Monitor): Promise<void> {
  const parser = new SaxesParser({ position: false, xmlns: false });
  let text = "";
  const addText = (more: string) => {
    text += more;
  };
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("opentag", ({ name, attributes }) => {
    text = "";
    visitor.open(localName(name), attributes);
  });
  parser.on("closetag", ({ name }) => visitor.close?.(localName(name), text));
  parser.on("error", (error) => {
    throw damaged(part.path, "its XML is not valid", error);
  });
  const decoder = new TextDecoder();
  for (const [bytes, fraction] of textChunksOf(part)) {
    parser.write(decoder.decode(bytes, { stream: true }));
    await checkpoint(monitor, `Reading ${fileNameOf(part.path)}`, fraction);
  }
  parser.close();
}

function unescapeText(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

async function sharedStrings(visit: VisitPart, part: string): Promise<string[]> {
  const strings: string[] = [];
  let inPhonetics = false;
  await visit(part, {
    open(tag) {
      if (tag === "si") strings.push("");
      if (tag === "rPh") inPhonetics = true;
    },
    close(tag, text) {
      if (tag === "rPh") inPhonetics = false;
      if (tag === "t" && !inPhonetics) strings[strings.length - 1] += text;
    },
  });
  return strings;
}

/** For each cell style, its number format if that shows a date ("date") or pads with zeros ("000"). */
async function styleFormats(visit: VisitPart, part: string): Promise<(string | undefined)[]> {
  const custom = new Map<number, string>();
  const formats: (string | undefined)[] = [];
  let inCellStyles = false;
  await visit(part, {
    open(tag, { numFmtId, formatCode = "" }) {
      const id = Number(numFmtId);
      if (tag === "numFmt") custom.set(id, formatCode.replace(/"[^"]*"|\[[^\]]*\]|\\./g, ""));
      if (tag === "cellXfs") inCellStyles = true;
      if (tag !== "xf" || !inCellStyles) return;
      const code = custom.get(id) ?? ((id >= 14 && id <= 17) || id === 22 ? "d" : "");
      formats.push(/[dy]|mmm/i.test(code) ? "date" : /^00+$/.test(code) ? code : undefined);
    },
    close(tag) {
      if (tag === "cellXfs") inCellStyles = false;
    },
  });
  return formats;
}

interface Workbook {
  readonly strings: readonly string[];
  readonly formats: readonly (string | undefined)[];
  /** Day 0 of the workbook's calendar, in milliseconds. */
  readonly epoch: number;
}

function cellText(
  { strings, formats, epoch }: Workbook,
  { t: type = "n", s: style }: Attributes,
  value: string,
): string {
  if (value === "") return "";
  if (type === "b") return value === "1" ? "TRUE" : "FALSE";
  if (type !== "n") {
    const text = unescapeText(type === "s" ? strings[Number(value)] : value);
    return `"${text.replace(/[\r\n\t]+/g, " ").replaceAll('"', '""')}"`;
  }
  const format = formats[Number(style ?? 0)];
  // A fourth decimal keeps a stored number apart from a typed 1.250, which may mean 1250.
  if (format !== "date" && /^-?[1-9]\d{0,2}\.\d{3}$/.test(value)) return `${value}0`;
  if (format !== "date") return format && /^\d+$/.test(value) ? value.padStart(format.length, "0") : value;
  const date = new Date(epoch + Math.round(Number(value) * 86_400) * 1000);
  return Number.isNaN(date.getTime())
    ? value
    : date.toISOString().slice(0, 19).replace("T00:00:00", "").replace("T", " ");
}

function columnIndex(reference: string): number {
  let index = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) index = index * 26 + reference.charCodeAt(at) - 64;
  return index - 1;
}

async function worksheetText(
  visit: VisitPart,
  part: string,
  workbook: Workbook,
  file: string,
  unpacking: Unpacking,
): Promise<Source> {
  const output = new PageWriter();
  const encoder = new TextEncoder();
  let [rowsWritten, row, column, width] = [0, 0, 0, 0];
  let fields: string[] = [];
  let cell: Attributes = {};
  let value = "";
  await visit(part, {
    open(tag, attributes) {
      if (tag === "row") [row, column, fields] = [Number(attributes.r ?? row + 1), -1, []];
      else if (tag === "c")
        [cell, value, column] = [attributes, "", attributes.r ? columnIndex(attributes.r) : column + 1];
      else return;
      if (!(row > rowsWritten && row <= MAX_ROWS && column < MAX_COLUMNS)) {
        throw damaged(file, `a worksheet has a cell out of place after row ${rowsWritten}`);
      }
    },
    close(tag, text) {
      if (tag === "v" || tag === "t") value += text;
      else if (tag === "c" && value !== "") {
        if (cell.t === "s" && workbook.strings[Number(value)] === undefined)
          throw damaged(file, `the text of a cell in row ${row} is missing`);
        fields[column] = cellText(workbook, cell, value);
      } else if (tag === "row" && fields.length > 0) {
        // Empty cells are not stored, and a row without its last ones must not look cut short.
        fields.length = width = Math.max(width, fields.length);
        const line = encoder.encode(`${"\n".repeat(row - rowsWritten - 1)}${fields.join(";")}\n`);
        unpacking.addBytes(file, line.length);
        output.write(line);
        rowsWritten = row;
      }
    },
  });
  return output.finish(file);
}

/** The visible worksheets, in order. Formulas count by their stored results. */
export async function readWorksheets(
  source: Source,
  monitor: Monitor,
): Promise<{ name: string; text: Source }[]> {
  const unpacking = new Unpacking(source.size, monitor);
  const directory = zipDirectory(source, unpacking);
  const visit: VisitPart = async (name, visitor) => {
    const entry = directory.get(name);
    if (!entry) throw damaged(source.path, `the workbook lacks its part ${name}`);
    await visitXml(await openZipEntry(source, entry, unpacking), visitor, monitor);
  };

  const partById = new Map<string | undefined, string>();
  const partByType = new Map<string, string>();
  await visit("xl/_rels/workbook.xml.rels", {
    open(_, { Id, Type = "", Target = "" }) {
      const part = Target.startsWith("/") ? Target.slice(1) : `xl/${Target}`;
      if (Type.endsWith("/worksheet")) partById.set(Id, part);
      else partByType.set(fileNameOf(Type), part);
    },
  });
  const sheets: { name: string; part: string }[] = [];
  let epoch = Date.UTC(1899, 11, 30);
  await visit("xl/workbook.xml", {
    open(tag, attributes) {
      if (/^(1|true)$/.test(attributes.date1904 ?? "")) epoch = Date.UTC(1904, 0, 1);
      if (tag !== "sheet" || /hidden/i.test(attributes.state ?? "")) return;
      const part = partById.get(Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1]);
      if (part) sheets.push({ name: attributes.name ?? "", part });
    },
  });
  const [stringsPart, stylesPart] = [partByType.get("sharedStrings"), partByType.get("styles")];
  const workbook = {
    // Some writers list the shared strings even where they write none.
    strings: stringsPart && directory.has(stringsPart) ? await sharedStrings(visit, stringsPart) : [],
    formats: stylesPart ? await styleFormats(visit, stylesPart) : [],
    epoch,
  };
  const worksheets = [];
  for (const { name, part } of sheets) {
    worksheets.push({ name, text: await worksheetText(visit, part, workbook, source.path, unpacking) });
  }
  return worksheets;
}
