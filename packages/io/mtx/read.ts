import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { withRemedies } from "#compute/remedies.ts";
import type { ReadChoice, ReadOptions } from "../dataset.ts";
import { unknownLayer } from "../faults.ts";
import { checkShape } from "../matrix/build.ts";
import type { Sample } from "../sample.ts";
import type { Source } from "../source.ts";
import { dateNotices } from "../table/names.ts";
import { ORIENTATIONS, type Orientation, orientationChoice } from "../table/orientation.ts";
import { isAlevinMatrix, readAlevinMatrix } from "./alevin.ts";
import { EntryCollector } from "./collect.ts";
import type { MtxGroup } from "./group.ts";
import { cellsOfList, genesOfList, type List, readList } from "./lists.ts";
import { type MtxHeader, readMtxEntries, readMtxHeader } from "./parse.ts";

/** kallisto|bustools, alevin and Parse. */
const HAS_CELLS_IN_ROWS = /(cells_x_genes|quants_mat|DGE|count_matrix)[^/]*$/;

const USUAL_NAMES = { barcodes: "barcodes.tsv", genes: "features.tsv or genes.tsv" };

function chooseList(
  matrix: Source,
  header: MtxHeader | undefined,
  sources: readonly Source[],
  what: keyof typeof USUAL_NAMES,
): List {
  if (sources.length === 0) {
    throw new InputError({
      code: "missing-list",
      message: `${matrix.path} came without its list of ${what}: ${USUAL_NAMES[what]} is missing.`,
      hint: "Open the whole folder, or the matrix together with its barcodes and features files.",
    });
  }
  const lists = sources.map(readList);
  const [list = lists[0], ...others] = lists.filter(
    ({ length }) => !header || length === header.rows || length === header.cols,
  );
  const isSame = (other: List) =>
    other.length === list.length && other.columns[0].every((name, i) => name === list.columns[0][i]);
  if (others.every(isSame)) return list;
  throw new InputError({
    code: "ambiguous-list",
    message: `The ${what} of ${matrix.path} could be those in any of ${quoteList([list, ...others].map(({ file }) => file))}.`,
    hint: "Leave out the lists that do not belong, or give each sample's files the same prefix.",
  });
}

function orient(
  file: string,
  { rows, cols }: MtxHeader,
  cells: List,
  genes: List,
  asked?: Orientation,
): Orientation {
  const shapeOf = (orientation: Orientation) =>
    orientation === "genes-by-cells" ? [cols, rows] : [rows, cols];
  const matches = (orientation: Orientation) =>
    Number(shapeOf(orientation)[0] === cells.length) + Number(shapeOf(orientation)[1] === genes.length);
  const [usual, other] = HAS_CELLS_IN_ROWS.test(file) ? ORIENTATIONS.toReversed() : ORIENTATIONS;
  const orientation = asked ?? (matches(other) > matches(usual) ? other : usual);
  if (matches(orientation) === 2) return orientation;
  const [cellCount, geneCount] = shapeOf(orientation);
  const [list, what, count, axis] =
    cellCount === cells.length
      ? [genes, "genes", geneCount, "genes"]
      : [cells, "barcodes", cellCount, "cells"];
  const fitsTurned = matches(usual) === 2 || matches(other) === 2;
  throw new InputError({
    code: what === "genes" ? "gene-count" : "barcode-count",
    message: `${list.file} lists ${formatCount(list.length)} ${what}, but ${file} has ${formatCount(count)} ${axis}.`,
    hint: fitsTurned
      ? "The lists fit the other way round: leave the orientation out, or change it."
      : `Choose the ${what} file from the same sample and folder as the matrix, and check that it is complete.`,
    remedies: fitsTurned ? [{ option: "orientation" }] : [],
  });
}

/** alevin-fry lists each gene three times: spliced, then unspliced ("-U"), then ambiguous ("-A"). */
function splicingStems(names: readonly string[]): string[] | undefined {
  const stems = names.slice(0, names.length / 3);
  const isSplit = stems.every(
    (stem, i) => names[stems.length + i] === `${stem}-U` && names[2 * stems.length + i] === `${stem}-A`,
  );
  return isSplit && stems.length > 0 && stems.length * 3 === names.length ? stems : undefined;
}

export async function readMtxSample(
  group: MtxGroup,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Sample> {
  const { matrix, layer, layers, lists } = group;
  const file = matrix.path;
  const choices: ReadChoice[] = [];
  const notices: string[] = [];
  if (layers.length > 1) {
    if (options.layer !== undefined && options.layer !== layer)
      throw unknownLayer(file, options.layer, layers);
    choices.push({ option: "layer", chosen: layer, available: layers });
    notices.push(
      withRemedies(
        `Using ${file}. Its folder has the matrices ${quoteList(layers)}; you can choose another.`,
        [{ option: "layer" }],
      ),
    );
  }
  const header = isAlevinMatrix(file) ? undefined : readMtxHeader(matrix);
  const cellList = chooseList(matrix, header, lists.cells, "barcodes");
  const geneList = chooseList(matrix, header, lists.genes, "genes");
  const orientation = header
    ? orient(file, header, cellList, geneList, options.orientation)
    : "cells-by-genes";
  checkShape(file, cellList.length, geneList.length);
  if (header && header.rows === header.cols) {
    choices.push(orientationChoice(orientation));
    if (!options.orientation)
      notices.push(
        withRemedies(
          `${file} is square, and was read as ${orientation}. If that is wrong, say where the genes are.`,
          [{ option: "orientation" }],
        ),
      );
  }

  const cells = cellsOfList(cellList);
  let genes = genesOfList(geneList);
  const symbols = lists.symbols.map(readList).find(({ length }) => length === geneList.length);
  if (symbols) genes = { ...genes, geneIds: genes.geneIds ?? genes.geneNames, geneNames: symbols.columns[0] };
  const stems = splicingStems(genes.geneNames);
  if (stems) {
    genes = { geneNames: stems };
    notices.push(`${file}: each gene's spliced, unspliced and ambiguous counts were added up.`);
  }
  const place = { file, cellNames: cells.cellNames, geneNames: genes.geneNames };
  const rowsAre = orientation === "genes-by-cells" ? "genes" : "cells";
  const collector = new EntryCollector(
    place,
    rowsAre,
    cellList.length,
    genes.geneNames.length,
    stems !== undefined,
  );
  if (header) notices.push(...(await readMtxEntries(matrix, header, collector, monitor)));
  notices.push(...dateNotices(geneList.file, genes.geneNames));
  return {
    name: group.name,
    files: [file, cellList.file, geneList.file],
    format: header ? (rowsAre === "genes" ? "10x mtx" : "mtx") : "alevin",
    matrix: header ? collector.finish() : await readAlevinMatrix(matrix, place, geneList.length, monitor),
    // alevin shares ambiguous molecules out, so its counts have fractions.
    valueKind: header ? undefined : "counts",
    ...cells,
    ...genes,
    choices,
    notices,
  };
}
