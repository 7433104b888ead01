// The steps of one iteration, each for `wasm` and for WebGPU. Wide matrices have every live fit's free factors side by side.
import type { Scope } from "#compute/wasm/cpu.ts";
import {
  type Bindings,
  defineKernel,
  type Gpu,
  type Held,
  type OnWasm,
} from "#compute/workspace/workspace.ts";
import { BLOCK, factorsOf, type HeldFits, modulesOf, strideFor } from "./held-fits.ts";
import * as shaders from "./shaders.ts";
import * as kernels from "./updates.gen.ts";

type InCondition = HeldFits & { condition: number };

const tasksOf = (rows: number) => Math.ceil(rows / BLOCK);
const freeFactors = ({ live, sizes }: HeldFits) => live.rows * (sizes.endFree - sizes.firstFree);

/** The addresses of a `Fit` of the kernels for each live fit, and their number. */
function fitsIn(scope: Scope, held: OnWasm<HeldFits>): [fits: Int32Array, count: number] {
  const { sizes, usage, modules, targets, blockGrams, cellGrams, geneGrams, scalars, starts, live } = held;
  const { genes, common, specific, conditions, firstFree, endFree } = sizes;
  const addresses = live.data.map((fit) => {
    const own = [usage, modules, targets, blockGrams, cellGrams, geneGrams, scalars].map(
      ({ data }) => data.byteOffset + (fit * data.byteLength) / scalars.rows,
    );
    const shared = [scope.scratch(modulesOf(sizes)), starts.data].map((array) => array.byteOffset);
    const numbers = [usage.cols, modules.cols, genes, common, specific, conditions, firstFree, endFree];
    return scope.ints([...own, ...shared, ...numbers]).byteOffset;
  });
  return [scope.ints(addresses), live.rows];
}

/** Runs the shader on `each` threads of every live fit. */
function overFits(
  gpu: Gpu,
  { live, sizes }: HeldFits,
  shader: shaders.FitShader,
  each: number,
  bindings: Bindings,
): void {
  const { common: k, ...others } = sizes;
  gpu.dispatch(
    { ...shader, threads: live.rows * each },
    { ...bindings, readOnly: { ...bindings.readOnly, live }, ints: { ...bindings.ints, ...others, k, each } },
  );
}

function measureModules(gpu: Gpu, held: HeldFits, first: number, end: number): void {
  const { sizes, geneGrams, modules } = held;
  const bindings = { changed: { geneGrams }, readOnly: { modules }, ints: { first, end } };
  overFits(gpu, held, shaders.MEASURE_MODULES, sizes.conditions * geneGrams.cols, bindings);
}

/** Update 1. */
export const updateCommon = defineKernel<HeldFits>({
  multiplyAdds: (held) => 2 * freeFactors(held) * held.sizes.genes * modulesOf(held.sizes),
  wasm(cpu, held) {
    using scope = cpu.scope();
    const [fits, count] = fitsIn(scope, held);
    cpu.run(kernels.updateCommon, count, fits);
  },
  webgpu(gpu, held) {
    const { sizes, modules, targets, cellGrams } = held;
    overFits(gpu, held, shaders.RELAX_COMMON, sizes.genes, {
      changed: { modules },
      readOnly: { targets, cellGrams },
    });
    measureModules(gpu, held, sizes.firstFree, Math.min(sizes.endFree, sizes.common));
  },
});

/** Writes the modules to `out`, for the product with the condition's X. */
export const gatherModules = defineKernel<InCondition & { out: Held }>({
  multiplyAdds: () => 0,
  wasm(cpu, held) {
    const { condition, out } = held;
    using scope = cpu.scope();
    cpu.run(kernels.gatherModules, tasksOf(out.rows), ...fitsIn(scope, held), condition, out.cols, out.data);
  },
  webgpu(gpu, held) {
    const { condition, out, modules } = held;
    overFits(gpu, held, shaders.GATHER_MODULES, out.rows, {
      changed: { out },
      readOnly: { modules },
      ints: { condition },
    });
  },
});

/**
 * Updates 2 and 3, if `update`, from the product of X and the modules in `wide`. Then measures the usage,
 * and writes it to `wide` over the size of its sample, for the product with Xᵀ.
 */
export const updateCells = defineKernel<InCondition & { wide: Held; update: boolean }>({
  multiplyAdds: (held) => (held.update ? 2 : 1) * freeFactors(held) * held.wide.rows * factorsOf(held.sizes),
  wasm(cpu, held) {
    const { condition, wide, weights, update } = held;
    using scope = cpu.scope();
    const stride = strideFor(BLOCK + factorsOf(held.sizes));
    const cells = [condition, wide.rows, weights.data, update, wide.cols, wide.data] as const;
    cpu.run(
      kernels.updateCells,
      tasksOf(wide.rows),
      ...fitsIn(scope, held),
      ...cells,
      stride,
      scope.scratch(cpu.threads * stride),
    );
  },
  webgpu(gpu, held) {
    const { condition, wide, update, usage, blockGrams, geneGrams, scalars, starts, weights } = held;
    for (const [first, end] of gpu.rowBlocks(wide.rows, wide.cols)) {
      overFits(gpu, held, shaders.RELAX_CELLS, end - first, {
        changed: { usage, out: wide.rowRange(first, end) },
        readOnly: { geneGrams, scalars, starts, weights },
        ints: { condition, first, update },
      });
    }
    overFits(gpu, held, shaders.MEASURE_BLOCKS, tasksOf(wide.rows) * blockGrams.cols, {
      changed: { blockGrams },
      readOnly: { usage, starts, weights },
      ints: { condition, cells: wide.rows },
    });
  },
});

/** Takes the condition's product with Xᵀ into the targets. */
export const collectTargets = defineKernel<InCondition & { products: Held }>({
  multiplyAdds: () => 0,
  wasm(cpu, held) {
    const { condition, products } = held;
    using scope = cpu.scope();
    cpu.run(
      kernels.collectTargets,
      tasksOf(products.rows),
      ...fitsIn(scope, held),
      condition,
      products.cols,
      products.data,
    );
  },
  webgpu(gpu, held) {
    const { condition, products, targets } = held;
    overFits(gpu, held, shaders.COLLECT_TARGETS, products.rows, {
      changed: { targets },
      readOnly: { products },
      ints: { condition },
    });
  },
});

/** Sums the blocks' measures, makes update 4 if `update`, and works out the loss. `cells` are each condition's. */
export const finishIteration = defineKernel<HeldFits & { cells: readonly number[]; update: boolean }>({
  multiplyAdds: ({ live, sizes }) =>
    live.rows *
    sizes.genes *
    modulesOf(sizes) *
    (1 + 2 * sizes.conditions * Math.max(0, sizes.endFree - sizes.common)),
  wasm(cpu, held) {
    using scope = cpu.scope();
    const [fits, count] = fitsIn(scope, held);
    cpu.run(kernels.finishIteration, count, fits, held.update);
  },
  webgpu(gpu, held) {
    const { sizes, usage, modules, targets, blockGrams, cellGrams, geneGrams, scalars, starts } = held;
    const run = overFits.bind(null, gpu, held);
    run(shaders.SUM_BLOCKS, sizes.conditions * cellGrams.cols, {
      changed: { cellGrams },
      readOnly: { blockGrams, starts },
    });
    using lengths = gpu.floats({ rows: scalars.rows, cols: 1 });
    for (const [condition, cells] of held.cells.entries()) {
      for (let own = sizes.common; held.update && own < sizes.endFree; own++) {
        const ints = { condition, own, cells };
        run(shaders.RELAX_SPECIFIC, sizes.genes, {
          changed: { modules },
          readOnly: { targets, cellGrams, scalars },
          ints,
        });
        run(shaders.MEASURE_LENGTH, 1, { changed: { lengths }, readOnly: { modules }, ints });
        run(shaders.NORMALIZE, Math.max(sizes.genes, cells, factorsOf(sizes)), {
          changed: { modules, targets, usage, cellGrams },
          readOnly: { lengths, starts },
          ints,
        });
      }
    }
    measureModules(gpu, held, sizes.common, sizes.endFree);
    run(shaders.MEASURE_LOSS, scalars.cols - 1, {
      changed: { scalars },
      readOnly: { modules, targets, cellGrams, geneGrams },
    });
  },
});
