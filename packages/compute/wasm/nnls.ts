import type { Matrix, Matrix64 } from "../matrix.ts";
import { productShape } from "../shapes.ts";
import type { Table } from "../workspace/workspace.ts";
import type { Cpu } from "./cpu.ts";
import { solveRows } from "./nnls.gen.ts";

const ROWS_PER_TASK = 128;
/** Keeps two threads' scratch off one cache line. */
const SCRATCH_GAP = 32;

type Targets = Table<Float32Array | Float64Array>;

/** `solutions` come from a scope, and their positive entries are the first guess of the support. */
export function solveNnlsInPlace(cpu: Cpu, gram: Matrix64, targets: Targets, solutions: Float32Array): void {
  const { rows, cols: k } = productShape(targets, gram, {});
  if (solutions.length !== rows * k) throw new RangeError("The start must have the targets' shape");
  const stride = k * k + 3 * k + SCRATCH_GAP;

  using scope = cpu.scope();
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
}

export function solveNnls(cpu: Cpu, gram: Matrix64, targets: Targets, start?: Matrix): Matrix {
  using scope = cpu.scope();
  const solutions = scope.floats(start?.data ?? targets.data.length);
  solveNnlsInPlace(cpu, gram, targets, solutions);
  return { rows: targets.rows, cols: targets.cols, data: solutions.slice() };
}
