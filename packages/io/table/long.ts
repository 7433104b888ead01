import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { factorOf } from "#compute/factor.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { blocksOf } from "#compute/sparse.ts";
import type { ReadOptions } from "../dataset.ts";
import { TripletBuilder } from "../matrix/build.ts";
import { fileNameOf, type Sample } from "../sample.ts";
import type { LongLayout } from "./layout.ts";
import { DataRows, type Sheet } from "./sheet.ts";
import { numberReaderOf } from "./wide.ts";

/** Reads one line per cell and gene. Both keep the order in which they first appear. */
export async function readLong(
  sheet: Sheet,
  layout: LongLayout,
  name: string,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Omit<Sample, "files">> {
  const { file, header, format } = sheet;
  const numbers = numberReaderOf(sheet, [layout.value], options);
  const data = new DataRows(sheet, "refused");
  const { cursor } = data;
  const [cellNames, geneNames, sampleOfCell]: string[][] = [[], [], []];
  const [cellIndex, geneIndex] = [new Map<string, number>(), new Map<string, number>()];
  const builder = new TripletBuilder({ file, cellNames, geneNames });
  let nonZeros = 0;
  for (let row = 1; data.next(); row++) {
    const cellName = cursor.text(layout.cell);
    const geneName = cursor.text(layout.gene);
    if (cellName === "" || geneName === "") {
      if (/^(grand )?total$/i.test(cellName + geneName)) continue;
      throw new InputError({
        code: "missing-name",
        message: `${file} names no ${cellName === "" ? "cell" : "gene"} on line ${cursor.line}.`,
        hint: "Fill in the name or remove that line.",
      });
    }
    const sample = layout.sample === undefined ? "" : cursor.text(layout.sample);
    // The same barcode in two samples is two cells.
    const cellKey = sample === "" ? cellName : `${sample}\n${cellName}`;
    let cell = cellIndex.get(cellKey);
    if (cell === undefined) {
      cell = cellNames.push(cellName) - 1;
      cellIndex.set(cellKey, cell);
      sampleOfCell.push(sample);
    }
    let gene = geneIndex.get(geneName);
    if (gene === undefined) {
      gene = geneNames.push(geneName) - 1;
      geneIndex.set(geneName, gene);
    }
    const value = numbers.read(cursor, layout.value, header.names[layout.value]);
    if (value !== 0) {
      builder.add(cell, gene, value);
      nonZeros++;
    }
    if (row % 65_536 === 0) await checkpoint(monitor, `Reading ${fileNameOf(file)}`, cursor.fraction);
  }

  const matrix = builder.finish(cellNames.length, geneNames.length);
  const notices = data.notices();
  let repeats = nonZeros;
  for (const [block] of blocksOf(matrix)) repeats -= block.offsets[block.rows];
  if (repeats > 0)
    notices.push(
      `${file}: ${formatCount(repeats)} lines repeat a cell and gene; their values were added up.`,
    );
  const roles = [layout.cell, layout.gene, layout.value, layout.sample];
  const unused = header.names.filter((heading, column) => heading !== "" && !roles.includes(column));
  if (unused.length > 0) notices.push(`${file}: the columns ${quoteList(unused)} were left out.`);
  const obs: Sample["obs"] =
    layout.sample === undefined
      ? undefined
      : new Map([[header.names[layout.sample], { type: "category", ...factorOf(sampleOfCell) }]]);
  return { name, format: `${format}, long form`, matrix, cellNames, geneNames, obs, notices };
}
