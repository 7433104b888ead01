import { InputError } from "#compute/errors.ts";
import type { Csr } from "#compute/sparse.ts";
import { firstRefused, rowSums } from "#compute/wasm/blocks.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { countEntries, placeEntries } from "./entries.gen.ts";

const BANDS = 8;
const CACHED_LOGS = 64;
/** What is kept when the room runs out, as a share of the room: later blocks may be denser than earlier ones. */
const MARGIN = 0.9;

/** One block of cells, gene by gene. */
interface Chunk {
  readonly scope: Scope;
  readonly offsets: Int32Array;
  readonly logs: Float32Array;
  /** Two 16-bit groups a word. */
  readonly groups: Int32Array;
}

/** NaN for a cell with a negative or missing value. */
function totalsOf(scope: Scope, block: Csr): Float64Array {
  const { offsets, values } = block;
  const totals = rowSums(scope, block);
  if (firstRefused(values, "refuse", scope.cpu) < 0) return totals;
  for (let row = 0; row < block.rows; row++)
    if (values.subarray(offsets[row], offsets[row + 1]).some((value) => value < 0)) totals[row] = Number.NaN;
  return totals;
}

function checkTotals(totals: Float64Array, groups: Int32Array, cellOf: (row: number) => number): void {
  const row = totals.findIndex((total, at) => groups[at] >= 0 && !(total > 0 && Number.isFinite(total)));
  if (row < 0) return;
  const cell = cellOf(row) + 1;
  throw new InputError(
    totals[row] === 0
      ? {
          code: "empty-cells",
          message: `Cell ${cell} has no counts, so it cannot be normalised for the marker test.`,
          hint: "Filter out empty cells in quality control.",
        }
      : {
          code: "negative-values",
          message: `The marker test needs counts or log values, but cell ${cell} has a negative, infinite or missing value.`,
          hint: "Choose the layer that holds the raw counts.",
        },
  );
}

/** The non-zero log values of some genes, listed by gene. When its room runs out it gives up its last genes. */
export class GeneEntries implements Disposable {
  /** How many of the genes it still holds, from the first. */
  held: number;
  /** The entries of each gene. */
  readonly counts: Float64Array;
  private chunks: Chunk[] = [];

  /** @param slotOfGene - For each column, its position among the `slots` genes wanted, or −1. */
  constructor(
    private readonly cpu: Cpu,
    private readonly slotOfGene: Int32Array,
    private readonly slots: number,
    private readonly room: number,
  ) {
    this.held = slots;
    this.counts = new Float64Array(slots);
  }

  /**
   * @param block - In kernel memory. Its values are used up.
   * @param groups - Of each row; rows of group −1 are left out.
   * @param shareRead - The share of all cells that have been added, these included.
   */
  add(block: Csr, groups: Int32Array, shareRead: number, cellOf: (row: number) => number): void {
    const { cpu, slots } = this;
    using scope = cpu.scope();
    const totals = totalsOf(scope, block);
    checkTotals(totals, groups, cellOf);
    const isHeld = (slot: number) => slot >= 0 && slot < this.held;
    const counters = scope.ints(BANDS * (slots + 1));
    const input = [
      Math.ceil(block.rows / BANDS),
      block.rows,
      block.offsets,
      block.columns,
      block.values,
      scope.ints(groups),
      scope.ints(this.slotOfGene),
      slots,
      counters,
      // A large matrix takes many passes, each for a narrow range of genes.
      this.slotOfGene.findIndex(isHeld),
      this.slotOfGene.findLastIndex(isHeld) + 1,
      scope.ints(block.rows),
    ] as const;
    cpu.run(countEntries, BANDS, ...input, scope.floats(BANDS * CACHED_LOGS), totals);

    const offsets = new Int32Array(this.held + 1);
    for (let slot = 0, at = 0; slot < this.held; slot++) {
      for (let counter = slot + 1; counter < counters.length; counter += slots + 1) {
        const count = counters[counter];
        counters[counter] = at;
        at += count;
      }
      offsets[slot + 1] = at;
      this.counts[slot] += at - offsets[slot];
    }
    if (this.genesWithin(this.room) < this.held) this.keep(this.genesWithin(this.room * shareRead * MARGIN));

    const chunk = this.allocate(offsets);
    this.chunks.push(chunk);
    cpu.run(placeEntries, BANDS, ...input, this.held, chunk.logs, chunk.groups);
  }

  /** The addresses of each chunk's three arrays, for the kernel. */
  addresses(): number[] {
    return this.chunks.flatMap(({ offsets, logs, groups }) => [
      offsets.byteOffset,
      logs.byteOffset,
      groups.byteOffset,
    ]);
  }

  [Symbol.dispose](): void {
    for (const { scope } of this.chunks.splice(0)) scope[Symbol.dispose]();
  }

  /** How many of the first genes have at most so many entries together; at least one. */
  private genesWithin(entries: number): number {
    let genes = 1;
    for (let sum = this.counts[0]; genes < this.held && sum + this.counts[genes] <= entries; genes++) {
      sum += this.counts[genes];
    }
    return genes;
  }

  private keep(genes: number): void {
    this.held = genes;
    for (const [index, chunk] of this.chunks.entries()) {
      const shorter = this.allocate(chunk.offsets);
      shorter.logs.set(chunk.logs.subarray(0, shorter.logs.length));
      shorter.groups.set(chunk.groups.subarray(0, shorter.groups.length));
      chunk.scope[Symbol.dispose]();
      this.chunks[index] = shorter;
    }
  }

  private allocate(offsets: Int32Array): Chunk {
    const entries = offsets[this.held];
    const scope = this.cpu.scope();
    try {
      return {
        scope,
        offsets: scope.ints(offsets.subarray(0, this.held + 1)),
        logs: scope.scratch(entries),
        groups: scope.ints(Math.ceil(entries / 2)),
      };
    } catch (error) {
      scope[Symbol.dispose]();
      throw error;
    }
  }
}
