// Integrating a subsample that covers the cells evenly (Hie et al. 2019, doi:10.1016/j.cels.2019.05.003).

import { order, range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { columnOf, type Matrix, putRows, rowRange, stackRows, takeRows, zeros } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { searchBetween } from "../matching/search.ts";
import { moveAlongPairs } from "./assemble.ts";

const MAX_TRIES = 200;
const PROJECTION_NEIGHBORS = 3;
const PROJECTION_SIGMA = 15;

interface SortedDimension {
  cells: Int32Array;
  values: Float32Array;
}

/** Numbers the occupied boxes of a grid whose intervals open where the cells are. */
function occupyBoxes(dimensions: readonly SortedDimension[], side: number) {
  const boxes = new Int32Array(dimensions[0].cells.length);
  let count = 1;
  for (const { cells, values } of dimensions) {
    if (values[values.length - 1] - values[0] <= side) continue;
    // Cells come interval by interval, so each old box needs to remember only its latest part.
    const latestInterval = new Int32Array(count).fill(-1);
    const latestPart = new Int32Array(count);
    count = 0;
    for (let at = 0, opened = 0; at < cells.length; at++) {
      if (values[at] - values[opened] > side) opened = at;
      const box = boxes[cells[at]];
      if (latestInterval[box] !== opened) {
        latestInterval[box] = opened;
        latestPart[box] = count++;
      }
      boxes[cells[at]] = latestPart[box];
    }
  }
  return { boxes, count };
}

/** Takes one cell from each box in random order, round after round. */
function drawFromBoxes(boxes: Int32Array, size: number, random: Random): Int32Array {
  const drawn = new Int32Array(boxes.length);
  const turns = new Float64Array(boxes.length);
  for (const cell of random.permutation(boxes.length)) turns[cell] = drawn[boxes[cell]]++ + random.uniform();
  return order(turns).slice(0, size).sort();
}

/** `size` rows, ascending, that cover the space evenly, so that rare kinds of cell are kept. */
export async function geometricSketch(points: Matrix, size: number, job: Job): Promise<Int32Array> {
  if (points.rows <= size) return range(points.rows);
  const dimensions: SortedDimension[] = [];
  for (let col = 0; col < points.cols; col++) {
    await checkpoint(job, "Sketching", col / points.cols);
    const column = columnOf(points, col);
    dimensions.push({ cells: order(column), values: column.sort() });
  }
  const extent = Math.max(...dimensions.map(({ values }) => values[values.length - 1] - values[0]));

  let [low, side, high] = [0, extent / 4, extent];
  let grid = occupyBoxes(dimensions, side);
  for (let tries = 1; tries < MAX_TRIES && Math.abs(grid.count - size) > 0.1 * size; tries++) {
    await checkpoint(job, "Sketching");
    if (grid.count > size) low = side;
    else high = side;
    side = (low + high) / 2;
    grid = occupyBoxes(dimensions, side);
  }
  return drawFromBoxes(grid.boxes, size, job.random);
}

/** At most `sketchMax` cells of each batch. */
export async function sketchBatches(
  components: Matrix,
  batches: readonly Int32Array[],
  { sketchMethod, sketchMax }: { sketchMethod: "geosketch" | "uniform"; sketchMax: number },
  job: Job,
): Promise<Int32Array[]> {
  const sketches: Int32Array[] = [];
  for (const [code, cells] of batches.entries()) {
    const random = job.random.fork(`sketch ${code}`);
    const rows =
      sketchMethod === "uniform"
        ? random.sample(cells.length, sketchMax)
        : await geometricSketch(takeRows(components, cells), sketchMax, { ...job, random });
    sketches.push(rows.map((row) => cells[row]));
  }
  return sketches;
}

/** Moves every batch from `components` towards where its sketch ended up in `moved`. */
export async function followSketches(
  components: Matrix,
  moved: Matrix,
  batches: readonly Int32Array[],
  sketches: readonly Int32Array[],
  { batchSize }: { batchSize: number },
  job: Job,
): Promise<Matrix> {
  const embedding = zeros(components.rows, components.cols);
  for (const [code, cells] of batches.entries()) {
    const points = takeRows(components, cells);
    const k = Math.min(PROJECTION_NEIGHBORS, cells.length);
    const { indices } = await searchBetween(points, takeRows(components, sketches[code]), k, job);
    const stack = stackRows([points, takeRows(moved, sketches[code])]);
    const pairs = { from: indices.map((_, at) => cells.length + Math.floor(at / k)), to: indices };
    await moveAlongPairs(
      stack,
      [{ cells: range(cells.length), pairs }],
      { sigma: PROJECTION_SIGMA, batchSize },
      job,
    );
    putRows(embedding, cells, rowRange(stack, 0, cells.length));
  }
  return embedding;
}
