import type { Matrix, Matrix64 } from "../matrix.ts";
import { productShape } from "../shapes.ts";
import type { Cpu } from "./cpu.ts";
import { solveRows } from "./nnls.gen.ts";

const ROWS_PER_TASK = 128;
/** Keeps two threads' scratch off one cache line. */
const SCRATCH_GAP = 32;

export function solveNnls(cpu: Cpu, gram: Matrix64, targets: Matrix | Matrix64, start?: Matrix): Matrix {
  const { rows, cols: k } = productShape(targets, gram, {});
  if (start && start.data.length !== rows * k) throw new RangeError("The start must have the targets' shape");
  const stride = k * k + 3 * k + SCRATCH_GAP;

  using scope = cpu.scope();
  const solutions = scope.floats(start?.data ?? rows * k);
  cpu.run(
    solveRows,
    Math.ceil(rows / ROWS_PER_TASK),
    scope.doubles(gram.data),
    scope.doubles(targets.data),
    rows,
    k,
    ROWS_PER_TASK,
    stride,
    scope.doubles(cpu.threads * stride),
    scope.ints(cpu.threads * stride),
    solutions,
  );
  return { rows, cols: k, data: solutions.slice() };
}
