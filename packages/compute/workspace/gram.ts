import type { HeldSparse } from "../sparse.ts";
import { sparseOf } from "../wasm/sparse-product.ts";
import { dispatchProduct, dispatchSparseProduct } from "./products.ts";
import { defineKernel, type Held } from "./workspace.ts";

const DEVIATE = /* wgsl */ `
  scores[index] = (scores[index] - shift[index % scores.cols]) * weights[index / scores.cols];`;
const RECENTER = "out[index] -= center[index / out.cols] * totals[index % out.cols];";

/** out = Dᵀ · D · x, where D is A with `center` taken from every row, and row i multiplied by √`weights[i]`. */
export const multiplyGram = defineKernel<{
  a: HeldSparse;
  center: Held<Float64Array>;
  weights: Held<Float64Array>;
  /** One for each row of A. */
  ones: Held;
  x: Held;
  out: Held;
}>({
  multiplyAdds: ({ a, x }) => 2 * a.nonZeros * x.cols,
  wasm: (_, { a, center, weights, x, out }) =>
    out.data.set(sparseOf(a).multiplyGram(x, center.data, weights.data).data),
  webgpu(gpu, { a, center, weights, ones, x, out }) {
    using scores = gpu.floats({ rows: a.rows, cols: x.cols });
    using sums = gpu.floats({ rows: 1, cols: x.cols });
    dispatchSparseProduct(gpu, { a, b: x, out: scores, transposeA: false });
    dispatchProduct(gpu, { a: center, b: x, out: sums, transposeA: true });
    gpu.dispatch(
      { threads: scores.rows * scores.cols, body: DEVIATE },
      { changed: { scores }, readOnly: { shift: sums, weights } },
    );
    dispatchSparseProduct(gpu, { a, b: scores, out, transposeA: true });
    dispatchProduct(gpu, { a: ones, b: scores, out: sums, transposeA: true });
    gpu.dispatch(
      { threads: out.rows * out.cols, body: RECENTER },
      { changed: { out }, readOnly: { center, totals: sums } },
    );
  },
});
