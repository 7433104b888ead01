import { type Matrix, type Matrix64, zeros64 } from "../matrix.ts";
import { productShape } from "../shapes.ts";
import type { Cpu } from "../wasm/cpu.ts";
import { crossRows } from "./cross-product.gen.ts";

const MAX_TASKS = 32;
const MIN_BLOCK = 256;
/** Keeps two threads' scratch off one cache line. */
const SCRATCH_GAP = 16;

/** Aᵀ · B in float64, for tall and narrow operands: the Gram matrices of normal equations. */
export function crossProduct64(cpu: Cpu, a: Matrix, b: Matrix = a): Matrix64 {
  const { rows, cols, inner } = productShape(a, b, { transposeA: true });
  const block = Math.max(MIN_BLOCK, Math.ceil(inner / MAX_TASKS));
  const tasks = Math.ceil(inner / block);
  const stride = cols + SCRATCH_GAP;

  using scope = cpu.scope();
  const left = scope.input(a.data);
  const right = a === b ? left : scope.input(b.data);
  const parts = scope.doubles(tasks * rows * cols);
  cpu.run(
    crossRows,
    tasks,
    left,
    rows,
    right,
    cols,
    inner,
    block,
    stride,
    scope.doubles(cpu.threads * stride),
    parts,
  );

  const result = zeros64(rows, cols);
  for (let task = 0, at = 0; task < tasks; task++) {
    for (let i = 0; i < rows * cols; i++) result.data[i] += parts[at++];
  }
  return result;
}
