// The steps of iNMF that no primitive covers, each for `wasm` and for WebGPU.
import { defineKernel, type Held } from "#compute/workspace/workspace.ts";
import { addResidualRows, descendRows } from "./model.gen.ts";

const GENES_PER_TASK = 512;
const LEAST_LOADING = 1e-16;

type Doubles = Held<Float64Array>;

const tasksOf = ({ rows }: { rows: number }) => Math.ceil(rows / GENES_PER_TASK);
const timesGram = ({ loadings: { rows, cols } }: { loadings: Held }) => rows * cols ** 2;

const ADD_RESIDUAL = /* wgsl */ `
  let k = gram.cols;
  var residual = products[index];
  for (var j = 0; j < k; j++) { residual -= loadings[index / k * k + j] * gram[j * k + index % k]; }
  targets[index] += residual;`;

/** targets += products − loadings · gram. */
export const addResidual = defineKernel<{ targets: Doubles; products: Held; loadings: Held; gram: Doubles }>({
  multiplyAdds: timesGram,
  wasm(cpu, { targets, products, loadings, gram }) {
    const problem = [products.data, loadings.data, gram.data, loadings.rows, loadings.cols] as const;
    cpu.run(addResidualRows, tasksOf(loadings), ...problem, GENES_PER_TASK, targets.data);
  },
  webgpu: (gpu, { targets, ...readOnly }) =>
    gpu.dispatch(
      { threads: targets.rows * targets.cols, body: ADD_RESIDUAL },
      { changed: { targets }, readOnly },
    ),
});

const DESCEND = /* wgsl */ `
  let k = gram.cols;
  for (var v = 0; v < k; v++) {
    if (gram[v * k + v] <= 0) { continue; }
    var slack = targets[index * k + v];
    for (var j = 0; j < k; j++) { slack -= gram[v * k + j] * loadings[index * k + j]; }
    loadings[index * k + v] = max(${LEAST_LOADING}, loadings[index * k + v] + slack / gram[v * k + v]);
  }`;

/** Moves each column of the loadings in turn to its best value, given the others. */
export const descend = defineKernel<{ loadings: Held; gram: Doubles; targets: Doubles }>({
  multiplyAdds: timesGram,
  wasm(cpu, { loadings, gram, targets }) {
    using scope = cpu.scope();
    const precise = scope.doubles(loadings.data);
    const problem = [gram.data, targets.data, loadings.rows, loadings.cols] as const;
    cpu.run(descendRows, tasksOf(loadings), ...problem, GENES_PER_TASK, LEAST_LOADING, precise);
    loadings.data.set(precise);
  },
  webgpu: (gpu, { loadings, ...readOnly }) =>
    gpu.dispatch({ threads: loadings.rows, body: DESCEND }, { changed: { loadings }, readOnly }),
});

/** A device sums the objective in so many parts, and the host adds them up in float64. */
export const OBJECTIVE_TERMS = 64;

const MEASURE = /* wgsl */ `
  var fitted = 0.0;
  for (var at = index; at < products.rows * products.cols; at += terms.cols) { fitted += products[at] * loadings[at]; }
  var spread = 0.0;
  for (var at = index; at < usageGram.rows * usageGram.cols; at += terms.cols) { spread += usageGram[at] * gram[at]; }
  terms[index] = spread - 2 * fitted;`;

/** Fills a row of `terms` whose sum is ⟨usageGram, gram⟩ − 2 ⟨products, loadings⟩. */
export const measureObjective = defineKernel<{
  terms: Doubles;
  products: Held;
  loadings: Held;
  usageGram: Doubles;
  gram: Doubles;
}>({
  multiplyAdds: ({ loadings: { rows, cols } }) => (rows + cols) * cols,
  wasm(_, { terms, products: { data: products }, loadings: { data: loadings }, usageGram, gram }) {
    let change = 0;
    for (let at = 0; at < loadings.length; at++) change -= 2 * products[at] * loadings[at];
    for (let at = 0; at < gram.data.length; at++) change += usageGram.data[at] * gram.data[at];
    terms.data.fill(0)[0] = change;
  },
  webgpu: (gpu, { terms, ...readOnly }) =>
    gpu.dispatch({ threads: terms.cols, body: MEASURE }, { changed: { terms }, readOnly }),
});
