import type { Random } from "#compute/random.ts";
import type { Csr } from "#compute/sparse.ts";
import type { BurstTable } from "./expression-model.ts";

const SIZE_SPREAD = 0.35;

function addBursts(
  { keep, alias, persistence }: BurstTable,
  bursts: number,
  random: Random,
  counts: Int32Array,
): void {
  for (let burst = 0; burst < bursts; burst++) {
    const position = random.uniform() * keep.length;
    const slot = position | 0;
    const gene = position - slot < keep[slot] ? slot : alias[slot];
    do counts[gene]++;
    while (random.uniform() < persistence[gene]);
  }
}

/** Draws one cell for each list of state tables. */
export function drawCounts(cells: readonly (readonly BurstTable[])[], genes: number, random: Random): Csr {
  const counts = new Int32Array(genes);
  const offsets = new Int32Array(cells.length + 1);
  const columns = new Int32Array(cells.length * genes + 1);
  const values = new Float32Array(columns.length);
  let entry = 0;
  for (const [cell, states] of cells.entries()) {
    const size = Math.exp(SIZE_SPREAD * random.normal());
    const blend = states.map(() => -Math.log(random.uniform()));
    const total = blend.reduce((sum, weight) => sum + weight);
    for (const [state, table] of states.entries()) {
      addBursts(table, Math.ceil((table.rate * size * blend[state]) / total), random, counts);
    }
    for (let gene = 0; gene < genes; gene++) {
      columns[entry] = gene;
      values[entry] = counts[gene];
      entry += -counts[gene] >>> 31;
    }
    counts.fill(0);
    offsets[cell + 1] = entry;
  }
  return {
    rows: cells.length,
    cols: genes,
    offsets,
    columns: columns.slice(0, entry),
    values: values.slice(0, entry),
  };
}
