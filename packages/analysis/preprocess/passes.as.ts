import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { seek, shareStart } from "../../compute/wasm/share.as";

// Each kernel visits one block of CSR. Tasks share out the genes, so that a gene's sum runs over the cells in
// order, whatever the number of tasks. Tables are groups × genes × 2. A row whose group is −1 is skipped.

/** Adds each value, times its row's scale, and the square of that to `sums`. */
export function addSums(
  task: i32,
  tasks: i32,
  rows: i32,
  genes: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  groups: Ints,
  rowScale: Doubles,
  sums: Doubles,
): void {
  const firstGene = shareStart(task, tasks, genes);
  const endGene = shareStart(task + 1, tasks, genes);
  for (let row = 0; row < rows; row++) {
    if (groups[row] < 0) continue;
    const scale = rowScale[row];
    const table = sums.from(2 * groups[row] * genes);
    const end = seek(offsets, columns, row, endGene);
    for (let entry = seek(offsets, columns, row, firstGene); entry < end; entry++) {
      const value = values[entry] * scale;
      const at = 2 * columns[entry];
      table.setVector(
        at,
        f64x2.add(table.vector(at), f64x2.replace_lane(f64x2.splat(value), 1, value * value)),
      );
    }
  }
}

/**
 * Adds to `excess` how far each value lies above its gene's ceiling, and the square of that.
 * @param ceilings - Groups × genes.
 */
export function addExcess(
  task: i32,
  tasks: i32,
  rows: i32,
  genes: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  groups: Ints,
  ceilings: Doubles,
  excess: Doubles,
): void {
  const firstGene = shareStart(task, tasks, genes);
  const endGene = shareStart(task + 1, tasks, genes);
  for (let row = 0; row < rows; row++) {
    if (groups[row] < 0) continue;
    const ceiling = ceilings.from(groups[row] * genes);
    const table = excess.from(2 * groups[row] * genes);
    const end = seek(offsets, columns, row, endGene);
    for (let entry = seek(offsets, columns, row, firstGene); entry < end; entry++) {
      const above = (values[entry] as f64) - ceiling[columns[entry]];
      if (above <= 0) continue;
      const pair = table.from(2 * columns[entry]);
      pair[0] += above;
      pair[1] += above * above;
    }
  }
}
