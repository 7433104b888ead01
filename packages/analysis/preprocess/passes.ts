import type { Factor } from "#compute/factor.ts";
import { positionsOf } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { blocksOf, type Csr, type SparseMatrix } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import type { Scope } from "#compute/wasm/scope.ts";
import { keepColumns } from "./passes.gen.ts";

type Arrays = [offsets: Int32Array, columns: Int32Array, values: Float32Array];
/** The arguments with which a kernel over genes begins. */
type BlockArguments = [tasks: number, rows: number, genes: number, ...Arrays, groups: Int32Array];

const ROWS_PER_TASK = 128;

function copyIn(scope: Scope, { offsets, columns, values }: Csr): Arrays {
  return [scope.ints(offsets), scope.ints(columns), scope.floats(values)];
}

/** One pass over the matrix, with each block in kernel memory. Without `groups`, every cell is in group 0. */
export async function visitBlocks(
  matrix: SparseMatrix,
  groups: Factor | undefined,
  job: Job,
  stage: string,
  visit: (block: BlockArguments, firstRow: number) => void,
): Promise<void> {
  const { cpu } = job.backend;
  for (const [block, firstRow] of blocksOf(matrix)) {
    await checkpoint(job, stage, firstRow / matrix.rows);
    using scope = cpu.scope();
    const codes = scope.ints(groups?.codes.subarray(firstRow, firstRow + block.rows) ?? block.rows);
    visit([cpu.threads, block.rows, block.cols, ...copyIn(scope, block), codes], firstRow);
  }
}

/** `selectColumns`, with the scan of all the other genes done by the thread pool. */
export function selectGenes(cpu: Cpu, matrix: SparseMatrix, genes: ArrayLike<number>): SparseMatrix {
  const ascending = Int32Array.from(genes).sort();
  const targets = positionsOf(ascending, matrix.cols);
  const block = (index: number): Csr => {
    const source = matrix.block(index);
    const { rows } = source;
    using scope = cpu.scope();
    const arrays = copyIn(scope, source);
    const lengths = scope.ints(rows);
    cpu.run(
      keepColumns,
      Math.ceil(rows / ROWS_PER_TASK),
      ROWS_PER_TASK,
      rows,
      ...arrays,
      scope.ints(targets),
      lengths,
    );

    const offsets = new Int32Array(rows + 1);
    for (let row = 0; row < rows; row++) offsets[row + 1] = offsets[row] + lengths[row];
    const columns = new Int32Array(offsets[rows]);
    const values = new Float32Array(offsets[rows]);
    for (let row = 0; row < rows; row += ROWS_PER_TASK) {
      const start = source.offsets[row];
      const end = start + offsets[Math.min(rows, row + ROWS_PER_TASK)] - offsets[row];
      columns.set(arrays[1].subarray(start, end), offsets[row]);
      values.set(arrays[2].subarray(start, end), offsets[row]);
    }
    return { rows, cols: genes.length, offsets, columns, values };
  };
  const selected = { rows: matrix.rows, cols: genes.length, blockStarts: matrix.blockStarts, block };
  if (ascending.every((gene, position) => gene === genes[position])) return selected;
  return selectColumns(
    selected,
    Int32Array.from(genes, (gene) => targets[gene]),
  );
}
