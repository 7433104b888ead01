import type { Backend, HeldMatrix, HeldSparse, Operand } from "../backend.ts";
import { checkpoint } from "../job.ts";
import { lloyd } from "../lloyd.ts";
import type { Matrix } from "../matrix.ts";
import { Cpu } from "./cpu.ts";
import { multiplyOnCpu } from "./dense-product.ts";
import { averageByKernel } from "./kernel-average.ts";
import { searchExactly } from "./nearest.ts";
import { solveNnls } from "./nnls.ts";
import { sparseOf, WasmSparse } from "./sparse-product.ts";

/** What this back end holds is an ordinary matrix in kernel memory. */
export function matrixOf(operand: Operand | HeldSparse): Matrix {
  if ("data" in operand) return operand;
  throw new TypeError("The operand is held by another back end.");
}

/** The back end of SIMD kernels on a thread pool. By default it uses every core. */
export async function createWasmBackend(threads?: number): Promise<Backend> {
  const cpu = await Cpu.start(threads);
  const backend: Backend = {
    name: "wasm",
    cpu,

    hold({ rows, cols, data }): HeldMatrix & Matrix {
      const scope = cpu.scope();
      return {
        kind: "dense",
        rows,
        cols,
        data: scope.floats(data),
        [Symbol.dispose]: () => scope[Symbol.dispose](),
      };
    },

    holdSparse(matrix) {
      const held = new WasmSparse(cpu, matrix);
      Array.from(held.read(matrix));
      return held;
    },

    async holdSparseInSteps(matrix, monitor, stage) {
      const held = new WasmSparse(cpu, matrix);
      for (const fraction of held.read(matrix)) await checkpoint(monitor, stage, fraction);
      return held;
    },

    multiply: async (a, b, options) => multiplyOnCpu(cpu, matrixOf(a), matrixOf(b), options),

    multiplySparse: async (a, b, options) => sparseOf(a).multiply(matrixOf(b), options?.transposeA),

    nearest: async (points, queries, k, metric = "euclidean") =>
      searchExactly(cpu, matrixOf(points), matrixOf(queries), k, metric),

    kernelAverage: async ({ queries, points, values, ...kernel }) =>
      averageByKernel(cpu, {
        ...kernel,
        queries: matrixOf(queries),
        points: matrixOf(points),
        values: matrixOf(values),
      }),

    nnls: async (gram, targets, start) => solveNnls(cpu, gram, targets, start),

    kMeans: (points, centers, maxIterations) => lloyd(backend, points, centers, maxIterations),

    [Symbol.dispose]: () => cpu[Symbol.dispose](),
  };
  return backend;
}
