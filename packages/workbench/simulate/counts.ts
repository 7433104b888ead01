import { type AliasTable, aliasTable, drawAlias } from "#compute/alias-table.ts";
import type { Random } from "#compute/random.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { DAMAGED, type Design, DOUBLET, EMPTY } from "./design.ts";
import { type BurstTable, type ExpressionModel, MITO_GENES } from "./expression-model.ts";
import type { SimulationParameters } from "./parameters.ts";

const SIZE_SPREAD = 0.35;
const AMBIENT_SPREAD = 0.5;
/** Most barcodes of a raw matrix were never in a droplet: they are misread ones, with a few counts. */
const STRAY_SHARE = 0.6;
/** Cells × genes in one block. */
const BLOCK_ENTRIES = 1 << 23;
const MAX_BLOCK_ROWS = 1 << 18;

/** The tables of one capture, each made when first needed. */
class CaptureTables {
  private readonly ofCells = new Map<string, BurstTable[]>();
  private ofAmbient?: AliasTable;

  constructor(
    readonly capture: number,
    private readonly design: Design,
    private readonly model: ExpressionModel,
  ) {}

  cell(type: number, condition: number): BurstTable[] {
    const key = `${type} ${condition}`;
    const found =
      this.ofCells.get(key) ?? this.model.tables(type, this.design.captures[this.capture], condition);
    this.ofCells.set(key, found);
    return found;
  }

  /** Ambient RNA leaks from the capture's own cells. */
  get ambient(): AliasTable {
    if (this.ofAmbient) return this.ofAmbient;
    const { captures, capture, type, condition } = this.design;
    const profiles = new Map<string, { means: Float64Array[]; cells: number }>();
    for (let row = capture.indexOf(this.capture); capture[row] === this.capture; row++) {
      if (type[row] < 0) continue;
      const key = `${type[row]} ${condition[row]}`;
      const profile = profiles.get(key) ?? {
        means: this.model.means(type[row], captures[this.capture], condition[row]),
        cells: 0,
      };
      profile.cells++;
      profiles.set(key, profile);
    }
    const pool = new Float64Array(this.model.geneNames.length);
    for (const { means, cells } of profiles.values()) {
      for (const state of means) for (const [gene, mean] of state.entries()) pool[gene] += cells * mean;
    }
    this.ofAmbient = aliasTable(pool);
    return this.ofAmbient;
  }
}

function addCell(states: readonly BurstTable[], random: Random, counts: Int32Array): void {
  const size = Math.exp(SIZE_SPREAD * random.normal());
  const blend = states.map(() => -Math.log(random.uniform()));
  const total = blend.reduce((sum, weight) => sum + weight);
  for (const [state, table] of states.entries()) {
    const { rate, persistence } = table;
    for (let bursts = Math.ceil((rate * size * blend[state]) / total); bursts > 0; bursts--) {
      const gene = drawAlias(table, random);
      do counts[gene]++;
      while (random.uniform() < persistence[gene]);
    }
  }
}

/** A torn cell keeps its mitochondria, and a tenth to a third of its other RNA. */
function leakCytoplasm(counts: Int32Array, random: Random): void {
  const kept = 0.1 + 0.23 * random.uniform();
  for (let gene = 0; gene < counts.length - MITO_GENES; gene++) {
    for (let left = counts[gene]; left > 0; left--) if (random.uniform() > kept) counts[gene]--;
  }
}

/** The gene of each ambient molecule in one barcode, ascending. */
function drawAmbient(table: AliasTable, depth: number, isEmpty: boolean, random: Random): Int32Array {
  const isStray = isEmpty && random.uniform() < STRAY_SHARE;
  const total = isStray
    ? -2 * Math.log(random.uniform())
    : depth * Math.exp(AMBIENT_SPREAD * random.normal());
  return new Int32Array(Math.ceil(total)).map(() => drawAlias(table, random)).sort();
}

/** A block ends when it has enough cells, or very many empty droplets. */
function blockStartsOf({ content }: Design, genes: number): number[] {
  const blockCells = Math.ceil(BLOCK_ENTRIES / genes);
  const starts = [0];
  for (let end = 1, cells = 0; end <= content.length; end++) {
    if (content[end - 1] !== EMPTY) cells++;
    const isFull = cells === blockCells || end - starts[starts.length - 1] === MAX_BLOCK_ROWS;
    if (!isFull && end < content.length) continue;
    starts.push(end);
    cells = 0;
  }
  return starts;
}

/** Every block is drawn again, identically, whenever it is read. */
export function lazyCounts(
  { genes, emptyDroplets, ambientDepth }: SimulationParameters,
  design: Design,
  model: ExpressionModel,
  seeds: Random,
): SparseMatrix {
  const { capture, content, type, secondType, condition } = design;
  const blockStarts = blockStartsOf(design, genes);
  let tables = new CaptureTables(0, design, model);

  function block(index: number): Csr {
    const random = seeds.fork(`block ${index}`);
    const [start, end] = [blockStarts[index], blockStarts[index + 1]];
    const ambient: Int32Array[] = [];
    let room = 1;
    const counts = new Int32Array(genes);
    const offsets = new Int32Array(end - start + 1);
    const tablesOf = (row: number) => {
      if (tables.capture !== capture[row]) tables = new CaptureTables(capture[row], design, model);
      return tables;
    };
    for (let row = start; row < end; row++) {
      const isEmpty = content[row] === EMPTY;
      if (emptyDroplets > 0) ambient.push(drawAmbient(tablesOf(row).ambient, ambientDepth, isEmpty, random));
      room += isEmpty ? ambient[row - start].length : genes;
    }
    const columns = new Int32Array(room);
    const values = new Float32Array(room);
    for (let row = start, entry = 0; row < end; row++) {
      if (content[row] === EMPTY) {
        for (const gene of ambient[row - start]) {
          if (entry === offsets[row - start] || columns[entry - 1] !== gene) {
            columns[entry] = gene;
            values[entry++] = 0;
          }
          values[entry - 1]++;
        }
      } else {
        addCell(tablesOf(row).cell(type[row], condition[row]), random, counts);
        if (content[row] === DOUBLET) addCell(tables.cell(secondType[row], condition[row]), random, counts);
        if (content[row] === DAMAGED) leakCytoplasm(counts, random);
        for (const gene of ambient[row - start] ?? []) counts[gene]++;
        for (let gene = 0; gene < genes; gene++) {
          columns[entry] = gene;
          values[entry] = counts[gene];
          entry += -counts[gene] >>> 31;
        }
        counts.fill(0);
      }
      offsets[row - start + 1] = entry;
    }
    const filled = offsets[end - start];
    return {
      rows: end - start,
      cols: genes,
      offsets,
      columns: columns.slice(0, filled),
      values: values.slice(0, filled),
    };
  }
  return { rows: content.length, cols: genes, blockStarts, block };
}
