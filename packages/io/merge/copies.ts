// Samples that hold the same cells would pass for batches, and count twice in every test.
import { formatCount } from "#compute/errors.ts";
import { withRemedies } from "#compute/remedies.ts";
import { averageRanks, dot, median, sumOf } from "#compute/statistics.ts";
import { intoScope, rowSums } from "#compute/wasm/blocks.ts";
import { Cpu } from "#compute/wasm/cpu.ts";
import type { ReadChoice, ReadOptions } from "../dataset.ts";
import type { Sample } from "../sample.ts";
import { BARCODE, isSummaryOfGenes } from "../table/names.ts";
import { distinctSampleNames } from "./sample-names.ts";

/** With fewer cells, totals may agree by chance. */
const FEWEST_CELLS = 20;
const PROBED_CELLS = 500;
const LEAST_SHARED = 0.8;
/** Of the totals' ranks, so that plates with the same barcodes and the same empty wells stay far below it. */
const LEAST_CORRELATION = 0.9;

const BARCODES = new RegExp(BARCODE, "g");
const barcodeOf = (name: string) => name.match(BARCODES)?.join("");

/** The cells of a sample's first block, which stand for it. */
class Probe {
  readonly rowOfBarcode = new Map<string, number>();
  #totals?: Float64Array;

  constructor(
    readonly sample: Sample,
    readonly name: string,
  ) {
    for (const [row, cell] of sample.cellNames.slice(0, sample.matrix.blockStarts[1]).entries()) {
      const barcode = barcodeOf(cell);
      if (barcode) this.rowOfBarcode.set(barcode, row);
    }
  }

  get totals(): Float64Array {
    using scope = Cpu.any().scope();
    this.#totals ??= rowSums(scope, intoScope(scope, this.sample.matrix.block(0, scope))).slice();
    return this.#totals;
  }
}

function rankCorrelation(a: readonly number[], b: readonly number[]): number {
  const [x, y] = [a, b].map((totals) => {
    const center = (totals.length + 1) / 2;
    return averageRanks(totals).map((rank) => rank - center);
  });
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

function areIdentical(a: Probe, b: Probe): boolean {
  const { rows } = a.sample.matrix;
  if (rows < FEWEST_CELLS || rows !== b.sample.matrix.rows) return false;
  const firstTotals = a.totals.subarray(0, b.totals.length);
  // Normalised cells all have one total.
  const vary = firstTotals.some((total) => Math.abs(total / firstTotals[0] - 1) > 0.01);
  return vary && firstTotals.every((total, row) => total === b.totals[row]);
}

/** The totals in each of the cells that both have, if nearly all of the first's cells are in the second. */
function totalsOfSameCells(few: Probe, many: Probe): [number[], number[]] | undefined {
  const rows: [number, number][] = [];
  let probed = 0;
  for (const [barcode, row] of few.rowOfBarcode) {
    const other = many.rowOfBarcode.get(barcode);
    if (other !== undefined) rows.push([row, other]);
    if (++probed === PROBED_CELLS) break;
  }
  if (rows.length < Math.max(FEWEST_CELLS, probed / 10)) return undefined;
  const [own, others] = [few.totals, many.totals];
  const seen = rows.filter(([row, other]) => own[row] > 0 && others[other] > 0);
  const [a, b] = [seen.map(([row]) => own[row]), seen.map(([, other]) => others[other])];
  if (seen.length < FEWEST_CELLS || !(rankCorrelation(a, b) >= LEAST_CORRELATION)) return undefined;
  const known = new Set(many.sample.cellNames.map(barcodeOf));
  const { cellNames } = few.sample;
  const shared = cellNames.filter((name) => known.has(barcodeOf(name))).length;
  return shared >= LEAST_SHARED * cellNames.length ? [a, b] : undefined;
}

/** Of two counts of the same cells, the filtered one is kept, or else the one with far more cells or more counts. */
function spareOf(a: Probe, b: Probe): Probe | undefined {
  const [few, many] = a.sample.matrix.rows <= b.sample.matrix.rows ? [a, b] : [b, a];
  const totals = totalsOfSameCells(few, many);
  if (!totals) return undefined;
  if (!few.sample.pooled?.length !== !many.sample.pooled?.length)
    return few.sample.pooled?.length ? few : many;
  if (many.sample.matrix.rows > few.sample.matrix.rows / LEAST_SHARED) {
    const isUnfiltered = 4 * median(many.totals) < median(totals[1]);
    return isUnfiltered ? many : few;
  }
  return sumOf(totals[0]) > sumOf(totals[1]) ? many : few;
}

/**
 * Leaves out tables that summarise genes, and second quantifications of a sample. An exact copy stays, with a warning:
 * it may stand in for a sample that is missing, and only the user knows which name is right.
 */
export function withoutCopies(
  given: readonly Sample[],
  copies: ReadOptions["copies"] = "skip",
): { samples: readonly Sample[]; notices: string[]; choices: ReadChoice[] } {
  if (given.length < 2) return { samples: given, notices: [], choices: [] };
  const notices: string[] = [];
  const choices: ReadChoice[] = [];
  const names = distinctSampleNames(given);
  const hasCells = given.some(({ cellNames }) => !isSummaryOfGenes(cellNames));
  const kept = new Set<Probe>();
  for (const [index, sample] of given.entries()) {
    if (hasCells && isSummaryOfGenes(sample.cellNames)) {
      notices.push(`Not read, as its columns describe genes and are not cells: ${sample.files[0]}.`);
      continue;
    }
    const probe = new Probe(sample, names[index]);
    kept.add(probe);
    for (const earlier of kept) {
      if (earlier === probe) break;
      const pair = `"${earlier.name}" and "${probe.name}"`;
      if (areIdentical(earlier, probe)) {
        notices.push(
          `The samples ${pair} hold the same ${formatCount(sample.matrix.rows)} cells and counts. One is probably a copy, and makes every cell count twice: leave it out.`,
        );
        break;
      }
      const spare = spareOf(earlier, probe);
      if (!spare) continue;
      choices[0] = { option: "copies", chosen: copies, available: ["skip", "keep"] };
      const found = `${pair} are two quantifications of the same cells`;
      if (copies === "keep") notices.push(`${found}, so each cell counts twice.`);
      else {
        kept.delete(spare);
        notices.push(
          withRemedies(`${found}. "${spare.name}" is left out, unless you ask for both.`, [
            { option: "copies", value: "keep" },
          ]),
        );
      }
      break;
    }
  }
  return { samples: Array.from(kept, ({ sample }) => sample), notices, choices };
}
