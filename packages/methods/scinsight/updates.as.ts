// The coordinate updates of scINSIGHT, for several fits at once. No residual is formed: each update needs only
// a product with X and a Gram matrix. Factors are stored one after the other, so that four rows fill a vector.
import { Doubles, Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

const FLOOR: f32 = 1e-5;
/** Rows in a task. `held-fits.ts` lays the cells out by it. */
const BLOCK = 256;

/** One fit's part of `HeldFits`, as `updates.ts` writes it. */
@unmanaged
class Fit {
  usage: Floats;
  modules: Floats;
  targets: Floats;
  blockGrams: Doubles;
  cellGrams: Doubles;
  geneGrams: Doubles;
  scalars: Doubles;
  /** Scratch: one number for each module. */
  coupling: Floats;
  starts: Ints;
  cellStride: i32;
  geneStride: i32;
  genes: i32;
  common: i32;
  specific: i32;
  conditions: i32;
  firstFree: i32;
  endFree: i32;

  @inline factors(): i32 {
    return this.common + this.specific;
  }
  @inline moduleOf(condition: i32, factor: i32): i32 {
    return factor < this.common ? factor : factor + condition * this.specific;
  }
  @inline module(condition: i32, factor: i32): Floats {
    return this.modules.from(this.moduleOf(condition, factor) * this.geneStride);
  }
  /** The weight of two factors' product in the loss. */
  @inline weight(a: i32, b: i32): f64 {
    return a >= this.common && b >= this.common ? 1 + this.scalars[0] : 1;
  }
}

function fitAt(fits: Ints, index: i32): Fit {
  return changetype<Fit>(fits[index]);
}

/** Both run on with zeros to a multiple of 16. Short float32 sums are gathered in float64. */
function dot(a: Floats, b: Floats, count: i32): f64 {
  let total: f64 = 0;
  for (let first = 0; first < count; first += BLOCK) {
    let s0 = f32x4.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    const end = min(count, first + BLOCK);
    for (let at = first; at < end; at += 16) {
      const left = a.address(at);
      const right = b.address(at);
      s0 = Simd.addProduct(s0, v128.load(left), v128.load(right));
      s1 = Simd.addProduct(s1, v128.load(left, 16), v128.load(right, 16));
      s2 = Simd.addProduct(s2, v128.load(left, 32), v128.load(right, 32));
      s3 = Simd.addProduct(s3, v128.load(left, 48), v128.load(right, 48));
    }
    total += Simd.sum(f32x4.add(f32x4.add(s0, s1), f32x4.add(s2, s3)));
  }
  return total;
}

/** Sets vector `own` to max(FLOOR, (target − Σ coupling · other vectors) / its own coupling). */
function relax(
  vectors: Floats,
  stride: i32,
  count: i32,
  own: i32,
  coupling: Floats,
  target: Floats,
  rows: i32,
): void {
  const inverse = f32x4.splat(1 / coupling[own]);
  const floor = f32x4.splat(FLOOR);
  coupling[own] = 0;
  const out = vectors.from(own * stride);
  for (let row = 0; row < rows; row += 16) {
    let s0 = f32x4.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let other = 0, from = vectors.address(row); other < count; other++, from += stride << 2) {
      const weight = coupling.splat(other);
      s0 = Simd.addProduct(s0, weight, v128.load(from));
      s1 = Simd.addProduct(s1, weight, v128.load(from, 16));
      s2 = Simd.addProduct(s2, weight, v128.load(from, 32));
      s3 = Simd.addProduct(s3, weight, v128.load(from, 48));
    }
    out.setVector(row, f32x4.pmax(floor, f32x4.mul(f32x4.sub(target.vector(row), s0), inverse)));
    out.setVector(row + 4, f32x4.pmax(floor, f32x4.mul(f32x4.sub(target.vector(row + 4), s1), inverse)));
    out.setVector(row + 8, f32x4.pmax(floor, f32x4.mul(f32x4.sub(target.vector(row + 8), s2), inverse)));
    out.setVector(row + 12, f32x4.pmax(floor, f32x4.mul(f32x4.sub(target.vector(row + 12), s3), inverse)));
  }
  out.from(rows).clear(-rows & 15);
}

function scale(values: Floats, count: i32, by: f64): void {
  const lanes = f32x4.splat(by as f32);
  for (let at = 0; at < count; at += 4) values.setVector(at, f32x4.mul(values.vector(at), lanes));
}

/** Measures the modules from `first` up to `end` against all others, in every condition. */
function measureModules(fit: Fit, first: i32, end: i32): void {
  const m = fit.factors();
  for (let condition = 0; condition < fit.conditions; condition++) {
    const gram = fit.geneGrams.from(condition * m * m);
    for (let a = first; a < end; a++) {
      for (let b = 0; b < m; b++) {
        if (b > a && b < end) continue;
        const known = condition > 0 && a < fit.common && b < fit.common;
        gram[a * m + b] = known
          ? fit.geneGrams[a * m + b]
          : dot(fit.module(condition, a), fit.module(condition, b), fit.genes);
        gram[b * m + a] = gram[a * m + b];
      }
    }
  }
}

function relaxModule(fit: Fit, module: i32): void {
  const count = fit.common + fit.conditions * fit.specific;
  relax(
    fit.modules,
    fit.geneStride,
    count,
    module,
    fit.coupling,
    fit.targets.from(module * fit.geneStride),
    fit.genes,
  );
}

/** Update 1, for one fit. */
export function updateCommon(task: i32, fits: Ints): void {
  const fit = fitAt(fits, task);
  const m = fit.factors();
  const end = min(fit.endFree, fit.common);
  for (let own = fit.firstFree; own < end; own++) {
    fit.coupling.clear(fit.common + fit.conditions * fit.specific);
    for (let condition = 0; condition < fit.conditions; condition++) {
      const row = fit.cellGrams.from((condition * m + own) * m);
      for (let other = 0; other < m; other++)
        fit.coupling[fit.moduleOf(condition, other)] += row[other] as f32;
    }
    relaxModule(fit, own);
  }
  measureModules(fit, fit.firstFree, end);
}

/** Writes a block of genes of every fit's free modules side by side, for the product with one condition's X. */
export function gatherModules(
  task: i32,
  fits: Ints,
  count: i32,
  condition: i32,
  width: i32,
  out: Floats,
): void {
  for (let index = 0, column = 0; index < count; index++) {
    const fit = fitAt(fits, index);
    const end = min(fit.genes, (task + 1) * BLOCK);
    for (let factor = fit.firstFree; factor < fit.endFree; factor++, column++) {
      const module = fit.module(condition, factor);
      for (let gene = task * BLOCK; gene < end; gene++) out[gene * width + column] = module[gene];
    }
  }
}

/** For a block of one condition's cells. A thread needs `stride` ≥ BLOCK + factors of `scratch`. */
export function updateCells(
  task: i32,
  fits: Ints,
  count: i32,
  condition: i32,
  cells: i32,
  weights: Floats,
  update: bool,
  width: i32,
  wide: Floats,
  stride: i32,
  scratch: Floats,
): void {
  const rows = min(BLOCK, cells - task * BLOCK);
  const column = scratch.from(thread * stride);
  const coupling = column.from(BLOCK);
  column.clear(BLOCK);
  for (let index = 0, at = task * BLOCK * width; index < count; index++) {
    const fit = fitAt(fits, index);
    const m = fit.factors();
    const first = fit.starts[condition] + task * BLOCK;
    const usage = fit.usage.from(first);
    for (let own = fit.firstFree; update && own < fit.endFree; own++) {
      const from = wide.from(at + own - fit.firstFree);
      for (let row = 0; row < rows; row++) column[row] = from[row * width];
      const gram = fit.geneGrams.from((condition * m + own) * m);
      for (let other = 0; other < m; other++) coupling[other] = (gram[other] * fit.weight(own, other)) as f32;
      relax(usage, fit.cellStride, m, own, coupling, column, rows);
    }

    const gram = fit.blockGrams.from((first / BLOCK) * m * m);
    for (let own = fit.firstFree; own < fit.endFree; own++, at++) {
      const levels = usage.from(own * fit.cellStride);
      for (let row = 0; row < rows; row += 4)
        column.setVector(row, f32x4.mul(levels.vector(row), weights.vector(first + row)));
      for (let row = 0; row < rows; row++) wide[at + row * width] = column[row];
      for (let other = 0; other < m; other++) {
        if (other > own && other < fit.endFree) continue;
        gram[own * m + other] = dot(column, usage.from(other * fit.cellStride), rows);
        gram[other * m + own] = gram[own * m + other];
      }
    }
  }
}

/** Takes a block of genes of one condition's product with Xᵀ into every fit's targets. */
export function collectTargets(
  task: i32,
  fits: Ints,
  count: i32,
  condition: i32,
  width: i32,
  products: Floats,
): void {
  for (let index = 0, column = 0; index < count; index++) {
    const fit = fitAt(fits, index);
    const first = task * BLOCK;
    const end = min(fit.genes, first + BLOCK);
    for (let factor = fit.firstFree; factor < fit.endFree; factor++, column++) {
      const target = fit.targets.from(fit.moduleOf(condition, factor) * fit.geneStride);
      if (condition === 0 || factor >= fit.common) target.from(first).clear(end - first);
      for (let gene = first; gene < end; gene++) target[gene] += products[gene * width + column];
    }
  }
}

/** Update 4 for one module, which then gets unit length at the expense of its usage. */
function updateSpecific(fit: Fit, condition: i32, own: i32): void {
  const m = fit.factors();
  const gram = fit.cellGrams.from(condition * m * m);
  // The exact minimiser has λ / 2 here; the published method has λ / 4.
  const apart = (fit.scalars[0] / 4) as f32;
  for (let other = 0; other < fit.conditions * fit.specific; other++)
    fit.coupling[fit.common + other] = apart;
  for (let other = 0; other < m; other++) {
    fit.coupling[fit.moduleOf(condition, other)] = (gram[own * m + other] * fit.weight(own, other)) as f32;
  }
  relaxModule(fit, fit.moduleOf(condition, own));

  const module = fit.module(condition, own);
  const length = sqrt(dot(module, module, fit.genes));
  const first = fit.starts[condition];
  scale(module, fit.genes, 1 / length);
  scale(fit.usage.from(own * fit.cellStride + first), fit.starts[condition + 1] - first, length);
  scale(fit.targets.from(fit.moduleOf(condition, own) * fit.geneStride), fit.genes, length);
  for (let other = 0; other < m; other++) {
    gram[own * m + other] *= length;
    gram[other * m + own] *= length;
  }
}

/** The terms of the loss that the free factors change. */
function lossOf(fit: Fit): f64 {
  const m = fit.factors();
  let loss: f64 = 0;
  for (let at = 0; at < fit.conditions * m * m; at++) {
    loss += fit.cellGrams[at] * fit.geneGrams[at] * fit.weight((at / m) % m, at % m);
  }
  const end = fit.endFree > fit.common ? fit.common + fit.conditions * fit.specific : fit.endFree;
  for (let module = fit.firstFree; module < end; module++) {
    const own = fit.modules.from(module * fit.geneStride);
    loss -= 2 * dot(own, fit.targets.from(module * fit.geneStride), fit.genes);
    if (module < fit.common) continue;
    const firstOfCondition = module - ((module - fit.common) % fit.specific);
    for (let other = fit.common; other < firstOfCondition; other++) {
      loss += fit.scalars[0] * dot(own, fit.modules.from(other * fit.geneStride), fit.genes);
    }
  }
  return loss;
}

/** For one fit: sums the blocks' measures, makes update 4 if `update`, and works out the loss. */
export function finishIteration(task: i32, fits: Ints, update: bool): void {
  const fit = fitAt(fits, task);
  const m = fit.factors();
  for (let condition = 0; condition < fit.conditions; condition++) {
    const gram = fit.cellGrams.from(condition * m * m);
    gram.clear(m * m);
    for (let block = fit.starts[condition] / BLOCK; block < fit.starts[condition + 1] / BLOCK; block++) {
      Simd.addScaled64(gram, fit.blockGrams.from(block * m * m), 1, m * m);
    }
    for (let own = fit.common; update && own < fit.endFree; own++) updateSpecific(fit, condition, own);
  }
  measureModules(fit, fit.common, fit.endFree);
  fit.scalars[1] = lossOf(fit);
}
