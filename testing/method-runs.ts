// Running a method on small data, and bending that data into awkward shapes.
import { parseParameters } from "#analysis/parameters.ts";
import { factorOf } from "#compute/factor.ts";
import { type Matrix, rowOf } from "#compute/matrix.ts";
import { sparseFromDense, toDense } from "#compute/sparse.ts";
import type { Dataset } from "#io/dataset.ts";
import type { Method } from "#methods/method.ts";
import { testJob } from "./job.ts";
import { methodInput } from "./method-input.ts";

export async function runMethod(method: Method, dataset: Dataset, given: Record<string, unknown> = {}) {
  const job = await testJob();
  const parameters = parseParameters(method.title, method.parameters, given);
  const result = await method.run(methodInput(dataset), parameters, job);
  return { ...result, notices: job.notices.join("\n") };
}

/** Each cell's value in a column. */
export function textsOf(dataset: Dataset, column: string): string[] {
  const { levels, codes } = methodInput(dataset).factor(column);
  return Array.from(codes, (code) => levels[code]);
}

export function withColumn(dataset: Dataset, column: string, texts: readonly (string | null)[]): Dataset {
  return { ...dataset, obs: new Map([...dataset.obs, [column, { type: "category", ...factorOf(texts) }]]) };
}

/** A copy whose cells were edited in place, one by one. */
export function withValues(dataset: Dataset, edit: (values: Float32Array, cell: number) => void): Dataset {
  const dense = toDense(dataset.matrix);
  for (let cell = 0; cell < dense.rows; cell++) edit(rowOf(dense, cell), cell);
  return { ...dataset, matrix: sparseFromDense(dense) };
}

/** The mean share of each cell's ten nearest others that are in its own group. */
export function ownGroupShare(embedding: Matrix, groups: readonly string[]): number {
  const { rows, cols, data } = embedding;
  let own = 0;
  for (let cell = 0; cell < rows; cell++) {
    const squares = new Float64Array(rows);
    for (let at = 0; at < data.length; at++) {
      squares[Math.floor(at / cols)] += (data[at] - data[cell * cols + (at % cols)]) ** 2;
    }
    const reach = squares.slice().sort()[10];
    own += groups.filter(
      (group, other) => other !== cell && squares[other] <= reach && group === groups[cell],
    ).length;
  }
  return own / (10 * rows);
}
