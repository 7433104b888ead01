// Primitives that change a held operand in place.
import { solveNnlsInPlace } from "../wasm/nnls.ts";
import { defineKernel, type Held } from "./workspace.ts";

type Reals = Held<Float32Array | Float64Array>;

const BLEND =
  "sums[index] = select(args.keep * sums[index], 0.0, args.keep == 0) + args.scale * added[index];";

/** sums = keep · sums + scale · added. Both default to 1, and `keep: 0` copies. */
export const blend = defineKernel<{ sums: Reals; added: Reals; keep?: number; scale?: number }>({
  multiplyAdds: ({ sums }) => sums.rows * sums.cols,
  wasm(_, { sums: { data: sums }, added: { data: added }, keep = 1, scale = 1 }) {
    if (keep === 0 && scale === 1) return sums.set(added);
    if (keep === 0) sums.fill(0);
    for (let at = 0; at < sums.length; at++) sums[at] = keep * sums[at] + scale * added[at];
  },
  webgpu: (gpu, { sums, added, keep = 1, scale = 1 }) =>
    gpu.dispatch(
      { threads: sums.rows * sums.cols, body: BLEND },
      { changed: { sums }, readOnly: { added }, floats: { keep, scale } },
    ),
});

const MAX_SWEEPS = 1000;
/** Of a sweep's largest step, relative to the largest term of the solution. It is a few roundings of float32. */
const SETTLED = 1e-6;
/** A solve is counted as so many sweeps, wherever it runs. */
const USUAL_SWEEPS = 4;

const descentOf = (k: number) => /* wgsl */ `
  var x: array<f32, ${k}>;
  for (var v = 0; v < ${k}; v++) { x[v] = select(0.0, solutions[index * ${k} + v], args.isWarm == 1); }
  for (var sweep = 0; sweep < ${MAX_SWEEPS}; sweep++) {
    var moved = 0.0;
    var largest = 0.0;
    for (var v = 0; v < ${k}; v++) {
      var slack = targets[index * ${k} + v];
      for (var j = 0; j < ${k}; j++) { slack -= gram[v * ${k} + j] * x[j]; }
      let diagonal = gram[v * ${k + 1}];
      let next = select(0.0, max(0.0, x[v] + slack / diagonal), diagonal > 0);
      moved = max(moved, (next - x[v]) * (next - x[v]) * diagonal);
      largest = max(largest, next * next * diagonal);
      x[v] = next;
    }
    if (moved <= ${SETTLED ** 2} * largest) { break; }
  }
  for (var v = 0; v < ${k}; v++) { solutions[index * ${k} + v] = x[v]; }`;

/**
 * `Backend.nnls`, which with `isWarm` starts from what `solutions` holds.
 * A device descends by coordinates until float32 shows no more change.
 */
export const solveNonNegative = defineKernel<{
  gram: Held<Float64Array>;
  targets: Reals;
  solutions: Held;
  isWarm: boolean;
}>({
  multiplyAdds: ({ solutions: { rows, cols } }) => USUAL_SWEEPS * rows * cols ** 2,
  wasm(cpu, { gram, targets, solutions, isWarm }) {
    if (!isWarm) solutions.data.fill(0);
    solveNnlsInPlace(cpu, gram, targets, solutions.data);
  },
  webgpu(gpu, { gram, targets, solutions, isWarm }) {
    const body = descentOf(gram.cols);
    for (const [start, end] of gpu.rowBlocks(solutions.rows, gram.cols ** 2 / USUAL_SWEEPS)) {
      gpu.dispatch(
        { threads: end - start, body },
        {
          changed: { solutions: solutions.rowRange(start, end) },
          readOnly: { gram, targets: targets.rowRange(start, end) },
          ints: { isWarm },
        },
      );
    }
  },
});
