import type { Job } from "../job.ts";
import type { Matrix } from "../matrix.ts";
import { matrixOf } from "../wasm/wasm-backend.ts";
import { multiplyGram } from "../workspace/gram.ts";
import { multiply } from "../workspace/products.ts";
import { runStage } from "../workspace/stage.ts";
import type { Held, Workspace } from "../workspace/workspace.ts";
import type { Operator } from "./operator.ts";

/** About what a decomposition takes, from which Automatic decides. */
const USUAL = { products: 25, columns: 8 };

export type Gram = (x: Matrix) => Promise<Matrix>;

function holdGram(space: Workspace, { rows, cols, sparse, dense }: Operator): (x: Held) => Held {
  if (sparse) {
    const ones = new Float32Array(rows).fill(1);
    const deviations = {
      a: sparse.held,
      center: space.doubles(sparse.center ?? { rows: cols, cols: 1 }),
      weights: space.doubles(sparse.weights ?? ones),
      ones: space.floats(ones),
    };
    return (x) => {
      const out = space.floats({ rows: cols, cols: x.cols });
      multiplyGram(space, { ...deviations, x, out });
      return out;
    };
  }
  if (!dense) throw new TypeError("The operator is known only by its products.");
  const a = space.input(matrixOf(dense));
  return (x) => {
    using scores = multiply(space, a, x);
    return multiply(space, a, scores, { transposeA: true });
  };
}

/**
 * Lets `solve` apply Aᵀ · A. Where A is a held matrix or its deviations, A · X never leaves the workspace.
 * If a device is lost, `solve` is called again, and must ask for the same products: those that were saved are replayed.
 */
export function withGram<Result>(
  a: Operator,
  job: Job,
  solve: (gram: Gram) => Promise<Result>,
): Promise<Result> {
  if (!a.sparse && !a.dense) return solve(async (x) => a.multiplyTransposed(await a.multiply(x)));
  const values = a.sparse?.held.nonZeros ?? a.rows * a.cols;
  const plan = {
    name: "Principal components",
    multiplyAdds: 2 * USUAL.products * USUAL.columns * values,
    isSparse: !a.dense,
    readBacks: USUAL.products,
    bytesMoved: 4 * (2 * USUAL.products * USUAL.columns * a.cols + (a.dense ? values : 2 * a.rows)),
    sparse: a.sparse && [a.sparse.held],
  };
  return runStage(job, plan, [] as Matrix[], (space, saved, endIteration) => {
    const apply = holdGram(space, a);
    const [replayed, made] = [[...saved], [...saved]];
    return solve(async (given) => {
      const known = replayed.shift();
      if (known) return known;
      using x = space.floats(given);
      using image = apply(x);
      const [product] = await space.read(image);
      if (space.gpu) made.push(product);
      await endIteration(() => [...made]);
      return product;
    });
  });
}
