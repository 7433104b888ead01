// A barcode names a cell only within its sample. So each name is split into a core and a tag (its prefix and
// suffix), names with one tag and sample form a group, and cores are compared only between groups that
// are evidently the same sample.
import { factorOf, levelSizes } from "#compute/factor.ts";
import { BARCODE, isBarcode, shareOf } from "../table/names.ts";
import { hasLetter, keyOf, overlapsAsWords, positionsByKey, wordsOf } from "./words.ts";

/** The cells of a dataset, or the rows of a table. */
export interface Side {
  readonly names: readonly string[];
  /** Empty where the sample is not known. */
  readonly samples: readonly string[];
}

export interface CellMatch {
  /** For each cell its row, or −1. */
  readonly rows: Int32Array;
  readonly matched: number;
  /** Cells whose name is in the table, but which could not be told from a cell of another sample. */
  readonly ambiguous: number;
}

type Split = (name: string) => readonly [core: string, tag: string];

const whole: Split = (name) => [keyOf(wordsOf(name)), ""];

const byBarcode: Split = (name) => {
  const barcodes = new RegExp(BARCODE, "g");
  const core = name.match(barcodes)?.join("");
  return core ? [core, wordsOf(name.replace(barcodes, " ")).join("_")] : whole(name);
};

/** A core of digits alone would match row numbers. */
function without(first: number, last: number): Split {
  return (name) => {
    const words = wordsOf(name);
    const end = Math.max(first, words.length - last);
    const core = keyOf(words.slice(first, end));
    return [hasLetter(core) ? core : "", [...words.slice(0, first), ...words.slice(end)].join("_")];
  };
}

const TRIMS = [without(1, 0), without(0, 1), without(2, 0), without(0, 2), without(3, 0), without(1, 1)];
/** Two 10x samples share a few per cent of their barcodes by chance. */
const LEAST_OVERLAP = 0.25;
/** Beyond this, names are too repetitive to compare group by group. */
const MOST_PAIRS_PER_NAME = 2000;

function grouped({ names, samples }: Side, split: Split) {
  const parts = names.map(split);
  const groups = factorOf(parts.map(([, tag], at) => `${tag}\n${samples[at]}`));
  const labels = groups.levels.map((level) => level.split("\n").map(wordsOf));
  // A suffix that every name has, such as -1, says nothing about the sample.
  const common = labels[0]?.[0].filter((word) => labels.every(([tag]) => tag.includes(word))) ?? [];
  return {
    positions: positionsByKey(parts.map(([core]) => core)),
    groupOf: groups.codes,
    sizes: levelSizes(groups),
    labels: labels.map(([tag, sample]) => ({
      fullTag: keyOf(tag),
      tag: labels.length > 1 ? tag.filter((word) => !common.includes(word)) : tag.filter(hasLetter),
      sample,
    })),
  };
}

type Grouped = ReturnType<typeof grouped>;
type Label = Grouped["labels"][number];

/** Sample and tag each give 2 if they are called the same, and 1 if one name is part of the other. */
function likeness(a: Label, b: Label): number {
  const same = (x: readonly string[], y: readonly string[]) => x.length > 0 && keyOf(x) === keyOf(y);
  const compare = (x: readonly string[], y: readonly string[]) =>
    same(x, y) ? 2 : Number(overlapsAsWords(x, y));
  const worded = (tag: readonly string[]) => (tag.some(hasLetter) ? tag : []);
  const bySample = Math.max(
    compare(a.sample, b.sample),
    compare(a.sample, worded(b.tag)),
    compare(worded(a.tag), b.sample),
  );
  const byTag = a.tag.length > 0 && a.fullTag === b.fullTag ? 2 : compare(worded(a.tag), worded(b.tag));
  return bySample + byTag;
}

/** Calls `visit` for each cell and row that have the same core. */
function eachCandidate(
  cells: Grouped,
  rows: Grouped,
  visit: (cell: number, row: number, pair: number) => void,
): void {
  for (const [core, cellsWithCore] of cells.positions) {
    const rowsWithCore = rows.positions.get(core) ?? [];
    if (Math.min(cellsWithCore.length, rowsWithCore.length) > MOST_PAIRS_PER_NAME) continue;
    for (const cell of cellsWithCore) {
      for (const row of rowsWithCore)
        visit(cell, row, cells.groupOf[cell] * rows.sizes.length + rows.groupOf[row]);
    }
  }
}

/** The pairs of groups that share many cores, less those that names or a far greater overlap speak against. */
function sameSamplePairs(cells: Grouped, rows: Grouped): Set<number> {
  const overlaps = new Map<number, number>();
  eachCandidate(cells, rows, (_cell, _row, pair) => overlaps.set(pair, (overlaps.get(pair) ?? 0) + 1));
  let pairs = Array.from(overlaps, ([pair, overlap]) => {
    const [ofCells, ofRows] = [Math.floor(pair / rows.sizes.length), pair % rows.sizes.length];
    const share = Math.min(1, overlap / Math.min(cells.sizes[ofCells], rows.sizes[ofRows]));
    return { pair, ofCells, ofRows, share, likeness: likeness(cells.labels[ofCells], rows.labels[ofRows]) };
  }).filter(({ share, likeness }) => share >= LEAST_OVERLAP || likeness >= 2);
  for (const [measure, tolerance] of [
    ["likeness", 1],
    ["share", 0.5],
  ] as const) {
    const [bestOfCells, bestOfRows] = [cells, rows].map(({ sizes }) => new Float64Array(sizes.length));
    for (const pair of pairs) {
      bestOfCells[pair.ofCells] = Math.max(bestOfCells[pair.ofCells], pair[measure]);
      bestOfRows[pair.ofRows] = Math.max(bestOfRows[pair.ofRows], pair[measure]);
    }
    pairs = pairs.filter(
      (pair) => pair[measure] >= tolerance * Math.max(bestOfCells[pair.ofCells], bestOfRows[pair.ofRows]),
    );
  }
  return new Set(pairs.map(({ pair }) => pair));
}

function matchGroups(cells: Grouped, rows: Grouped): CellMatch {
  const pairs = sameSamplePairs(cells, rows);
  const rowOfCell = new Int32Array(cells.groupOf.length).fill(-1);
  const [rowsFound, cellsFound] = [cells, rows].map(({ groupOf }) => new Int32Array(groupOf.length));
  eachCandidate(cells, rows, (cell, row, pair) => {
    if (!pairs.has(pair)) return;
    rowOfCell[cell] = row;
    rowsFound[cell]++;
    cellsFound[row]++;
  });
  const sure = rowOfCell.map((row, cell) => (rowsFound[cell] === 1 && cellsFound[row] === 1 ? row : -1));
  const matched = countMatched(sure);
  return { rows: sure, matched, ambiguous: countMatched(rowOfCell) - matched };
}

export function countMatched(rows: Int32Array): number {
  return rows.reduce((count, row) => count + Number(row >= 0), 0);
}

/** Tries whole names, then barcodes, then names less a prefix or suffix, and keeps what matches most cells. */
export function matchCells(cells: Side, rows: Side): CellMatch {
  const [wholeCells, wholeRows] = [cells, rows].map((side) => grouped(side, whole));
  const areBarcodes = [cells, rows].every(({ names }) => shareOf(names, isBarcode) > 0.5);
  // A look at some names spares splitting them all in ways that lead nowhere.
  const leadsTo = ({ positions }: Grouped, { names }: Side, trim: Split) =>
    shareOf(names, (name) => positions.has(trim(name)[0])) > 0;
  const attempts = areBarcodes
    ? [() => matchGroups(grouped(cells, byBarcode), grouped(rows, byBarcode))]
    : TRIMS.flatMap((trim) => [
        () => leadsTo(wholeRows, cells, trim) && matchGroups(grouped(cells, trim), wholeRows),
        () => leadsTo(wholeCells, rows, trim) && matchGroups(wholeCells, grouped(rows, trim)),
      ]);
  let best = matchGroups(wholeCells, wholeRows);
  for (const attempt of attempts) {
    if (best.matched === cells.names.length) break;
    const match = attempt();
    if (!match) continue;
    if (match.matched > best.matched || (best.matched === 0 && match.ambiguous > best.ambiguous))
      best = match;
  }
  return best;
}
