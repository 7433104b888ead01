import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import { symmetricEigen } from "#compute/algebra/eigen.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, type Matrix, takeRows, zeros } from "#compute/matrix.ts";
import { ROW_BLOCK } from "../neighbors/waves.ts";
import { projectCells } from "./start.gen.ts";

const SAMPLED_CELLS = 5000;
const EXTENT = 10;
/** Parts identical cells, which no force would. */
const JITTER = 1e-3;

/** The cells on the embedding's first two principal axes, each scaled to ±10. */
export function principalStart(embedding: Matrix, job: Job): Matrix {
  const { rows, cols, data } = embedding;
  const { cpu } = job.backend;
  const random = job.random.fork("layout start");
  const sample = centerColumns(takeRows(embedding, random.sample(rows, SAMPLED_CELLS)));
  const axes = symmetricEigen(cpu, crossProduct64(cpu, sample)).vectors.data;

  const positions = zeros(rows, 2);
  using scope = cpu.scope();
  const points = scope.input(data);
  const scores = scope.doubles(rows);
  for (let axis = 0; axis < 2; axis++) {
    const direction = scope.doubles(cols);
    direction.set(axes.subarray(axis * cols, (axis + 1) * cols));
    cpu.run(projectCells, Math.ceil(rows / ROW_BLOCK), ROW_BLOCK, rows, cols, points, direction, scores);
    let [least, most] = [Infinity, -Infinity];
    for (let cell = 0; cell < rows; cell++) {
      least = Math.min(least, scores[cell]);
      most = Math.max(most, scores[cell]);
    }
    const scale = most > least ? (2 * EXTENT) / (most - least) : 0;
    for (let cell = 0; cell < rows; cell++) {
      const jitter = JITTER * (random.uniform() - 0.5);
      positions.data[2 * cell + axis] = (scores[cell] - (least + most) / 2) * scale + jitter;
    }
  }
  return positions;
}
