// The steps of a round that multiply cells by clusters by dimensions.
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { defineKernel, type Held } from "#compute/workspace/workspace.ts";
import { correctSlab, measureSlab, weighSlab } from "./products.gen.ts";
import { type CellTables, padded } from "./tables.ts";

/** Keeps two threads' scratch off one cache line. */
const SCRATCH_GAP = 32;

const multiplyAdds = ({ table, original }: CellTables) => table.rows * table.cols * original.cols;

function fourRowsEach({ threads }: Cpu, scope: Scope, cols: number) {
  const length = 4 * cols + SCRATCH_GAP;
  return [scope.scratch(threads * length), length] as const;
}

const EXPONENTS = /* wgsl */ `
  let cell = index / table.cols;
  let k = index % table.cols;
  var product = 0.0;
  var squares = 0.0;
  for (var dim = 0; dim < corrected.cols; dim++) {
    let value = corrected[cell * corrected.cols + dim];
    product += value * centroids[dim * table.cols + k];
    squares += value * value;
  }
  table[index] = intercepts[k] + select(0.0, product * inverseSqrt(squares), squares > 0);
  if (cell == 0) { weights[k] = 1.0; }`;

const AFFINITIES = /* wgsl */ `
  let first = index * table.cols;
  var shift = table[first];
  for (var k = 1; k < table.cols; k++) { shift = max(shift, table[first + k]); }
  var total = 0.0;
  for (var k = 0; k < table.cols; k++) {
    let exponent = table[first + k] - shift;
    let affinity = select(0.0, exp(max(-60.0, exponent)), exponent > -60);
    table[first + k] = affinity;
    total += affinity;
  }
  shifts[index] = shift;
  scales[index] = 1 / total;
  weightRows[index] = 0;`;

/**
 * Assigns the corrected cells by their cosine distance alone. An exponent is cell · centroid / ‖cell‖ + intercept,
 * for `centroids` of dims × clusters.
 */
export const measureCells = defineKernel<CellTables & { centroids: Held; intercepts: Held }>({
  multiplyAdds,
  wasm(cpu, { slabs, corrected, centroids, intercepts, table, shifts, scales, weights, weightRows }) {
    using scope = cpu.scope();
    const inputs = [slabs.data, corrected.data, corrected.cols, centroids.data, intercepts.data] as const;
    const scratch = fourRowsEach(cpu, scope, table.cols);
    cpu.run(measureSlab, slabs.rows, ...inputs, table.cols, ...scratch, table.data, shifts.data, scales.data);
    weights.data.fill(1, 0, weights.cols);
    weightRows.data.fill(0);
  },
  webgpu(gpu, { corrected, centroids, intercepts, table, shifts, scales, weights, weightRows }) {
    gpu.dispatch(
      { threads: table.rows * table.cols, body: EXPONENTS },
      { changed: { table, weights }, readOnly: { corrected, centroids, intercepts } },
    );
    gpu.dispatch(
      { threads: table.rows, body: AFFINITIES },
      { changed: { table, shifts, scales, weightRows } },
    );
  },
});

const MEMBERSHIPS = /* wgsl */ `
  let cell = index / table.cols;
  table[index] *= weights[weightRows[cell] * table.cols + index % table.cols] * scales[cell];`;

const SLAB_MOMENTS = /* wgsl */ `
  let slab = index / parts.cols;
  let dim = min(index % parts.cols / table.cols, original.cols - 1);
  let k = index % table.cols;
  var sum = 0.0;
  for (var cell = slabs[3 * slab]; cell < slabs[3 * slab + 1]; cell++) {
    sum += table[cell * table.cols + k] * original[cell * original.cols + dim];
  }
  parts[index] = sum;`;

const ADD_MOMENTS = /* wgsl */ `
  for (var slab = 0; slab < parts.rows; slab++) {
    moments[slabs[3 * slab + 2] * parts.cols + index] += parts[slab * parts.cols + index];
  }`;

/** Stores the memberships, and adds Σ original row · membership to each group's row of `moments`: dims × clusters. */
export const weighCells = defineKernel<CellTables & { moments: Held<Float64Array> }>({
  multiplyAdds,
  wasm(cpu, { slabs, original, table, scales, weightRows, weights, moments: { cols: size, data: moments } }) {
    using scope = cpu.scope();
    const parts = scope.scratch(slabs.rows * size);
    const memberships = [table.cols, table.data, scales.data, weightRows.data, weights.data] as const;
    cpu.run(weighSlab, slabs.rows, slabs.data, original.data, original.cols, ...memberships, parts);
    for (let slab = 0; slab < slabs.rows; slab++) {
      const start = slabs.data[slab * slabs.cols + 2] * size;
      for (let at = 0; at < size; at++) moments[start + at] += parts[slab * size + at];
    }
  },
  webgpu(gpu, { slabs, original, table, scales, weightRows, weights, moments }) {
    using parts = gpu.floats({ rows: slabs.rows, cols: moments.cols });
    gpu.dispatch(
      { threads: table.rows * table.cols, body: MEMBERSHIPS },
      { changed: { table }, readOnly: { scales, weightRows, weights } },
    );
    gpu.dispatch(
      { threads: parts.rows * parts.cols, body: SLAB_MOMENTS },
      { changed: { parts }, readOnly: { slabs, original, table } },
    );
    gpu.dispatch(
      { threads: parts.cols, body: ADD_MOMENTS },
      { changed: { moments }, readOnly: { slabs, parts } },
    );
  },
});

const CORRECT = /* wgsl */ `
  let cell = index / original.cols;
  var slab = 0;
  for (var last = slabs.rows - 1; slab < last;) {
    let middle = (slab + last) / 2;
    if (cell < slabs[3 * middle + 1]) { last = middle; } else { slab = middle + 1; }
  }
  let first = slabs[3 * slab + 2] * table.cols * effects.cols + index % original.cols;
  var effect = 0.0;
  for (var k = 0; k < table.cols; k++) { effect += table[cell * table.cols + k] * effects[first + k * effects.cols]; }
  corrected[index] = original[index] - effect;`;

/** Subtracts memberships · effects from the original rows. `effects` has clusters × dims for each group in turn. */
export const correctCells = defineKernel<CellTables & { effects: Held }>({
  multiplyAdds,
  wasm(cpu, { slabs, original, table, effects, corrected }) {
    using scope = cpu.scope();
    const inputs = [slabs.data, original.data, original.cols, table.cols, table.data, effects.data] as const;
    cpu.run(
      correctSlab,
      slabs.rows,
      ...inputs,
      ...fourRowsEach(cpu, scope, padded(original.cols)),
      corrected.data,
    );
  },
  webgpu: (gpu, { slabs, original, table, effects, corrected }) =>
    gpu.dispatch(
      { threads: original.rows * original.cols, body: CORRECT },
      { changed: { corrected }, readOnly: { slabs, original, table, effects } },
    ),
});
