// Batches that were joined before the file was saved may differ in kind, which would pass for a batch effect.
import { type Factor, levelSizes } from "#compute/factor.ts";
import { lastAtMost } from "#compute/indices.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import { Cpu } from "#compute/wasm/cpu.ts";
import { lookOfValues } from "../matrix/value-kind.ts";
import { type Repeat, RepeatFinder } from "./repeats.ts";

const STAGE = "Comparing the batches";
const CELLS_PER_BATCH = 200;
const FEWEST_CELLS = 10;
/** Fewer values do not show their kind. */
const FEWEST_VALUES = 1000;
/** Fractions this large are beyond doubt no logarithms. */
const SURELY_LINEAR = 100;
/** A gene that the other batches predict in so many cells is not absent by chance. */
const EXPECTED_CELLS = 10;
/** Another tissue or cell line lacks far fewer of the genes that are expected. */
const MOST_ABSENT = 0.3;
/** A matrix of so many blocks is searched whole for repeated cells. */
const FEW_BLOCKS = 16;

/** A few of a batch's cells. */
interface BatchSample {
  cells: number;
  /** In how many of them each gene was seen. */
  readonly detected: Uint16Array;
  readonly whole: Float32Array[];
  readonly fractional: Float32Array[];
}

/** Batches by their codes. */
export interface BatchSurvey {
  readonly logged: readonly number[];
  readonly counted: readonly number[];
  readonly lackingGenes: readonly number[];
  readonly repeats: readonly Repeat[];
}

function areWhole(values: Float32Array): boolean {
  for (let at = 0; at < values.length; at++) if (!Number.isInteger(values[at])) return false;
  return true;
}

/** Reads the last block, and those that a batch needs to be seen at all. */
async function sampleBatches(
  matrix: SparseMatrix,
  batch: Factor,
  fileStarts: readonly number[],
  monitor: Monitor,
) {
  const finder = new RepeatFinder();
  const sizes = levelSizes(batch);
  const samples = new Map<number, BatchSample>();
  const isWanted = (code: number) =>
    sizes[code] >= FEWEST_CELLS && (samples.get(code)?.cells ?? 0) < CELLS_PER_BATCH / 4;
  const blocks = matrix.blockStarts.length - 1;
  for (let index = 0; index < blocks; index++) {
    const codes = batch.codes.subarray(matrix.blockStarts[index], matrix.blockStarts[index + 1]);
    const isSampled = index + 1 === blocks || codes.some(isWanted);
    if (!isSampled && blocks > FEW_BLOCKS) continue;
    await checkpoint(monitor, STAGE, index / blocks);
    using scope = Cpu.any().scope();
    const block = matrix.block(index, scope);
    finder.add(block, codes, (row) => lastAtMost(fileStarts, matrix.blockStarts[index] + row));
    if (!isSampled) continue;
    const { offsets, columns, values } = block;
    const steps = levelSizes({ ...batch, codes }).map((size) => Math.ceil(size / CELLS_PER_BATCH));
    const passed = new Int32Array(sizes.length);
    for (const [row, code] of codes.entries()) {
      if (!(sizes[code] >= FEWEST_CELLS) || passed[code]++ % steps[code] > 0) continue;
      const sample = samples.get(code) ?? {
        cells: 0,
        detected: new Uint16Array(matrix.cols),
        whole: [],
        fractional: [],
      };
      samples.set(code, sample);
      sample.cells++;
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) sample.detected[columns[entry]]++;
      const own = values.subarray(offsets[row], offsets[row + 1]);
      const alike = areWhole(own) ? sample.whole : sample.fractional;
      if (alike.length < CELLS_PER_BATCH / 4) alike.push(own.slice());
    }
  }
  return { samples, repeats: finder.repeats };
}

const areEnough = (cells: readonly Float32Array[]) =>
  cells.length >= FEWEST_CELLS && cells.reduce((sum, { length }) => sum + length, 0) >= FEWEST_VALUES;

/** The share of the genes that the other batches predict, at this one's depth, of which it has no trace. */
function absentShare({ cells, detected }: BatchSample, all: { cells: number; detected: Int32Array }): number {
  const predicted = (gene: number) => (cells * (all.detected[gene] - detected[gene])) / (all.cells - cells);
  let [seen, foreseen] = [0, 0];
  for (let gene = 0; gene < detected.length; gene++) {
    if (detected[gene] === 0 || predicted(gene) === 0) continue;
    seen += detected[gene];
    foreseen += predicted(gene);
  }
  const depth = foreseen > 0 ? Math.min(1, seen / foreseen) : 1;
  const expected = detected.filter((_, gene) => depth * predicted(gene) >= EXPECTED_CELLS);
  return expected.length < 2 * FEWEST_CELLS
    ? 0
    : expected.filter((own) => own === 0).length / expected.length;
}

/** @param fileStarts - The first row of each file. */
export async function surveyBatches(
  matrix: SparseMatrix,
  batch: Factor,
  monitor: Monitor,
  fileStarts: readonly number[] = [0],
): Promise<BatchSurvey> {
  const { samples, repeats } = await sampleBatches(matrix, batch, fileStarts, monitor);
  const all = { cells: 0, detected: new Int32Array(matrix.cols) };
  for (const { cells, detected } of samples.values()) {
    all.cells += cells;
    for (let gene = 0; gene < matrix.cols; gene++) all.detected[gene] += detected[gene];
  }
  const where = (test: (sample: BatchSample) => boolean) =>
    [...samples].flatMap(([code, sample]) => (test(sample) ? code : []));
  const isLinear = (cell: Float32Array) => cell.some((value) => value > SURELY_LINEAR);
  return {
    logged: where(({ fractional }) => areEnough(fractional) && lookOfValues(fractional) === "log"),
    counted: where(({ whole, fractional }) => areEnough(whole) || areEnough(fractional.filter(isLinear))),
    lackingGenes: samples.size > 1 ? where((sample) => absentShare(sample, all) > MOST_ABSENT) : [],
    repeats,
  };
}

/** For each of the batches, 1 for every gene that has a value in any of its cells. */
export async function detectedGenes(
  matrix: SparseMatrix,
  batch: Factor,
  codes: readonly number[],
  monitor: Monitor,
): Promise<Uint8Array[]> {
  const detected = new Map(codes.map((code) => [code, new Uint8Array(matrix.cols)]));
  for (const [{ rows, offsets, columns }, firstRow] of lentBlocks(matrix)) {
    await checkpoint(monitor, STAGE, firstRow / matrix.rows);
    for (let row = 0; row < rows; row++) {
      const genes = detected.get(batch.codes[firstRow + row]);
      for (let entry = offsets[row]; genes && entry < offsets[row + 1]; entry++) genes[columns[entry]] = 1;
    }
  }
  return [...detected.values()];
}
