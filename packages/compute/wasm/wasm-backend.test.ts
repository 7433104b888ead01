import { afterAll, describe, expect, it } from "vitest";
import { conformanceCases, measureConformance } from "#testing/conformance.ts";
import { randomMatrix } from "#testing/plain-primitives.ts";
import { fromRows } from "../matrix.ts";
import { Random } from "../random.ts";
import { sparseFromDense } from "../sparse.ts";
import { createWasmBackend } from "./wasm-backend.ts";

const [single, triple] = await Promise.all([createWasmBackend(1), createWasmBackend(3)]);
afterAll(() => triple[Symbol.dispose]());

describe("the wasm back end", () => {
  it.each(conformanceCases)("conforms: $name", async (conformanceCase) => {
    expect(await measureConformance(triple, conformanceCase)).toBeLessThanOrEqual(conformanceCase.tolerance);
  });

  it("gives the same bits on one thread and on three", async () => {
    const random = new Random(2);
    const [tall, thin] = [randomMatrix(random, 9000, 60, 0.5), randomMatrix(random, 9000, 9)];
    const results = async (backend) => {
      using sparse = backend.holdSparse(sparseFromDense(tall));
      return [
        await backend.multiply(tall, thin, { transposeA: true }),
        await backend.multiplySparse(sparse, thin, { transposeA: true }),
        await backend.nearest(thin, thin, 1),
      ];
    };
    expect(await results(triple)).toEqual(await results(single));
  });

  it("frees what it takes", async () => {
    for (const conformanceCase of conformanceCases) await measureConformance(single, conformanceCase);
    const before = single.cpu.bytesInUse;
    for (const conformanceCase of conformanceCases) await measureConformance(single, conformanceCase);
    expect(single.cpu.bytesInUse).toBe(before);
  });

  it("restarts an empty k-means cluster on the farthest point", async () => {
    const { assignments } = await single.kMeans(fromRows([[0], [1], [10]]), fromRows([[1], [100]]), 5);
    expect([...assignments]).toEqual([0, 0, 1]);
  });

  it("refuses shapes that do not fit, and memory that it cannot have", async () => {
    await expect(single.multiply(fromRows([[1, 2]]), fromRows([[1, 2]]))).rejects.toThrow("1 × 2 by 1 × 2");
    using scope = single.cpu.scope();
    expect(() => scope.floats(2 ** 31)).toThrow(/needs 8\.0 GB/);
    expect(scope.floats(3)).toHaveLength(3);
  });
});
