import { EigenvalueDecomposition, Matrix as MlMatrix, SingularValueDecomposition } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { testJob } from "#testing/job.ts";
import { relativeError } from "#testing/measures.ts";
import { plainProduct, randomMatrix } from "#testing/plain-primitives.ts";
import { centerColumns, columnMeans, copyMatrix, zeros } from "../matrix.ts";
import { Random } from "../random.ts";
import { sparseFromDense } from "../sparse.ts";
import { solveSymmetric } from "./cholesky.ts";
import { crossProduct64 } from "./cross-product.ts";
import { symmetricEigen } from "./eigen.ts";
import { withGram } from "./gram.ts";
import { centered, denseOperator, plusLowRank, rowScaled, sparseOperator } from "./operator.ts";
import { scoresOf, truncatedSvd } from "./svd.ts";

const toMl = ({ rows, cols, data }) => MlMatrix.from1DArray(rows, cols, Array.from(data));
const random = new Random(3);

describe("symmetricEigen", () => {
  it.each([1, 2, 7, 40])("agrees with ml-matrix at size %i", async (n) => {
    const { backend } = await testJob();
    const root = randomMatrix(random, n + 1, n);
    const matrix = plainProduct(root, root, { transposeA: true });
    const { values, vectors } = symmetricEigen(backend.cpu, matrix);
    const expected = new EigenvalueDecomposition(toMl(matrix), { assumeSymmetric: true }).realEigenvalues;
    expect(relativeError(values, expected.reverse())).toBeLessThan(1e-12);
    const scaled = vectors.data.map((entry, at) => entry * values[Math.floor(at / n)]);
    expect(relativeError(plainProduct(vectors, matrix).data, scaled)).toBeLessThan(1e-12);
  });
});

describe("truncatedSvd", () => {
  it.each([
    [300, 150, 10],
    [40, 170, 12],
    [9, 5, 5],
    [60, 21, 20],
    [5, 1, 1],
  ])("matches a full SVD of %i × %i in %i components", async (rows, cols, count) => {
    const job = await testJob();
    const a = randomMatrix(random, rows, cols);
    const svd = await truncatedSvd(denseOperator(job.backend, a), count, job);
    const expected = new SingularValueDecomposition(toMl(a), { autoTranspose: true }).diagonal;
    expect(relativeError(svd.d, expected.slice(0, count))).toBeLessThan(1e-5);
    expect(relativeError(plainProduct(a, svd.v).data, scoresOf(svd).data)).toBeLessThan(1e-4);
    const back = plainProduct(a, svd.u, { transposeA: true });
    expect(relativeError(back.data, scoresOf({ ...svd, u: svd.v }).data)).toBeLessThan(1e-4);
  });

  it("finds values that the first dwarfs", async () => {
    const job = await testJob();
    const own = new Random(4);
    const a = randomMatrix(own, 60, 40);
    for (let at = 0; at < a.data.length; at++) a.data[at] += 2000 + 30 * (at % 2) * (Math.floor(at / 40) % 3);
    const { d, v } = await truncatedSvd(denseOperator(job.backend, a), 6, job);
    const expected = new SingularValueDecomposition(toMl(a)).diagonal;
    for (const [i, value] of d.entries()) expect(value / expected[i]).toBeCloseTo(1, 3);
    expect(
      relativeError(plainProduct(v, v, { transposeA: true }).data, MlMatrix.eye(6).to1DArray()),
    ).toBeLessThan(1e-5);
  });

  it("gives orthonormal vectors beyond the rank, and zeros for a zero matrix", async () => {
    const job = await testJob();
    const a = copyMatrix(plainProduct(randomMatrix(random, 120, 3), randomMatrix(random, 3, 90)));
    const { d, v } = await truncatedSvd(denseOperator(job.backend, a), 12, job);
    expect(d[3] / d[0]).toBeLessThan(1e-5);
    expect(
      relativeError(plainProduct(v, v, { transposeA: true }).data, MlMatrix.eye(12).to1DArray()),
    ).toBeLessThan(1e-5);
    const none = await truncatedSvd(denseOperator(job.backend, zeros(50, 40)), 3, job);
    expect([...none.d]).toEqual([0, 0, 0]);
    expect(none.v.data.every(Number.isFinite)).toBe(true);
  });
});

it("composes centring, row weights and a low-rank term around a sparse product", async () => {
  const { backend } = await testJob();
  const a = randomMatrix(random, 30, 11, 0.3);
  const weights = randomMatrix(random, 30, 1).data;
  const [left, right] = [randomMatrix(random, 30, 2), randomMatrix(random, 11, 2)];
  using held = backend.holdSparse(sparseFromDense(a));
  const weighted = rowScaled(centered(sparseOperator(backend, held), columnMeans(a)), weights);
  const operator = plusLowRank(backend, weighted, left, right);
  const dense = plainProduct(left, right, { transposeB: true });
  for (const [at, value] of centerColumns(a).data.entries())
    dense.data[at] += value * weights[Math.floor(at / 11)];

  const [x, y] = [randomMatrix(random, 11, 3), randomMatrix(random, 30, 3)];
  expect(relativeError((await operator.multiply(x)).data, plainProduct(dense, x).data)).toBeLessThan(1e-5);
  const expected = plainProduct(dense, y, { transposeA: true });
  expect(relativeError((await operator.multiplyTransposed(y)).data, expected.data)).toBeLessThan(1e-5);
});

it("solves normal equations in float64, holding a repeated variable at 0", async () => {
  const { backend } = await testJob();
  const design = randomMatrix(random, 700, 5);
  for (let row = 0; row < 700; row++) design.data[row * 5 + 3] = design.data[row * 5];
  const response = randomMatrix(random, 700, 2);
  const gram = crossProduct64(backend.cpu, design);
  const targets = crossProduct64(backend.cpu, design, response);
  expect(relativeError(targets.data, plainProduct(design, response, { transposeA: true }).data)).toBeLessThan(
    1e-13,
  );
  const solution = solveSymmetric(gram, targets);
  expect(relativeError(plainProduct(gram, solution).data, targets.data)).toBeLessThan(1e-12);
  expect(solution.data.subarray(6, 8).every((value) => value === 0)).toBe(true);
});

it.each([
  [3000, 40, 8],
  [30, 11, 3],
  [3, 2 ** 16 + 9, 2],
])("applies the Gram matrix of %i × %i weighted deviations in one pass", async (rows, cols, width) => {
  const { backend } = await testJob();
  const a = randomMatrix(random, rows, cols, 0.6);
  const weights = randomMatrix(random, rows, 1).data;
  using held = backend.holdSparse(sparseFromDense(a));
  const operator = rowScaled(centered(sparseOperator(backend, held), columnMeans(a)), weights);
  const dense = centerColumns(a);
  for (let at = 0; at < dense.data.length; at++) dense.data[at] *= weights[Math.floor(at / cols)];
  const x = randomMatrix(random, cols, width);
  const expected = plainProduct(dense, plainProduct(dense, x), { transposeA: true });
  expect(operator.sparse).toBeDefined();
  expect(
    relativeError((await withGram(operator, await testJob(), (gram) => gram(x))).data, expected.data),
  ).toBeLessThan(2e-5);
});
