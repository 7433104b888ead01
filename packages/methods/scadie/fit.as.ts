// SCADIE's least-squares steps for several replicates at once. `values` is genes × samples, with the `split`
// samples of group 1 first. A task is one block of genes in one of the `active` replicates.
import { Doubles, Ints, thread } from "../../compute/wasm/kernel.as";
import { solveNonNegative } from "../../compute/wasm/pivoting.as";
import { Simd } from "../../compute/wasm/simd.as";

/**
 * Replaces W (replicates × 2 × genes × k), and leaves each group's squared change in `changes` (tasks × 2).
 * `loadings` is H times each sample's count (replicates × k × samples) and `grams` is H·Hᵀ (replicates × 2 × k²).
 * A thread needs `stride` ≥ 8k² + 6k of each scratch.
 */
export function fitProfiles(
  task: i32,
  active: Ints,
  values: Doubles,
  genes: i32,
  samples: i32,
  split: i32,
  k: i32,
  block: i32,
  loadings: Doubles,
  grams: Doubles,
  lambda: f64,
  weights: Doubles,
  profiles: Doubles,
  changes: Doubles,
  stride: i32,
  doubles: Doubles,
  ints: Ints,
): void {
  const blocks = (genes + block - 1) / block;
  const replicate = active[task / blocks];
  const both = 2 * k;
  const h = loadings.from(replicate * k * samples);
  const gram1 = grams.from(replicate * both * k);
  const gram2 = gram1.from(k * k);
  const x = doubles.from(thread * stride);
  const target = x.from(both);
  const joint = target.from(both);
  const work = joint.from(both * both);
  const flags = ints.from(thread * stride);
  joint.clear(both * both);
  for (let i = 0; i < k; i++) {
    joint.from(i * both).copyFrom(gram1.from(i * k), k);
    joint.from((k + i) * both + k).copyFrom(gram2.from(i * k), k);
  }

  let change1: f64 = 0;
  let change2: f64 = 0;
  const first = (task % blocks) * block;
  for (let gene = first; gene < min(genes, first + block); gene++) {
    const y = values.from(gene * samples);
    const w1 = profiles.from((2 * replicate * genes + gene) * k);
    const w2 = w1.from(genes * k);
    let isCoupled = false;
    for (let i = 0; i < k; i++) {
      target[i] = Simd.dot64(y, h.from(i * samples), split);
      target[k + i] = Simd.dot64(y.from(split), h.from(i * samples + split), samples - split);
      x[i] = w1[i];
      x[k + i] = w2[i];
      if (lambda === 0) continue;
      const pull = lambda * weights[(replicate * genes + gene) * k + i];
      joint[i * both + i] = gram1[i * k + i] + pull;
      joint[(k + i) * both + k + i] = gram2[i * k + i] + pull;
      joint[i * both + k + i] = -pull;
      joint[(k + i) * both + i] = -pull;
      if (pull > 0) isCoupled = true;
    }
    if (isCoupled) {
      solveNonNegative(joint, target, both, x, work, flags);
    } else {
      solveNonNegative(gram1, target, k, x, work, flags);
      solveNonNegative(gram2, target.from(k), k, x.from(k), work, flags);
    }
    for (let i = 0; i < k; i++) {
      change1 += (x[i] - w1[i]) * (x[i] - w1[i]);
      change2 += (x[k + i] - w2[i]) * (x[k + i] - w2[i]);
      w1[i] = x[i];
      w2[i] = x[k + i];
    }
  }
  changes[2 * task] = change1;
  changes[2 * task + 1] = change2;
}

/** Over one block of the genes `rows`: WᵀW of each group (2 × k²), then WᵀY (k × samples), into the task's `sums`. */
export function sumProducts(
  task: i32,
  active: Ints,
  values: Doubles,
  genes: i32,
  samples: i32,
  split: i32,
  k: i32,
  block: i32,
  rows: Ints,
  rowCount: i32,
  profiles: Doubles,
  sums: Doubles,
): void {
  const blocks = (rowCount + block - 1) / block;
  const replicate = active[task / blocks];
  const size = k * (2 * k + samples);
  const grams = sums.from(task * size);
  const products = grams.from(2 * k * k);
  grams.clear(size);
  const first = (task % blocks) * block;
  for (let at = first; at < min(rowCount, first + block); at++) {
    for (let group = 0; group < 2; group++) {
      const w = profiles.from(((2 * replicate + group) * genes + rows[at]) * k);
      const from = group * split;
      const count = group ? samples - split : split;
      const y = values.from(rows[at] * samples + from);
      for (let i = 0; i < k; i++) {
        if (w[i] === 0) continue;
        Simd.addScaled64(grams.from((group * k + i) * k), w, w[i], k);
        Simd.addScaled64(products.from(i * samples + from), y, w[i], count);
      }
    }
  }
}

/** A task is an active replicate: adds its blocks of `sums` into the first, and solves for its samples × k `shares`. */
export function fitShares(
  task: i32,
  samples: i32,
  split: i32,
  k: i32,
  blocks: i32,
  sums: Doubles,
  shares: Doubles,
  stride: i32,
  doubles: Doubles,
  ints: Ints,
): void {
  const size = k * (2 * k + samples);
  const total = sums.from(task * blocks * size);
  for (let part = 1; part < blocks; part++) Simd.addScaled64(total, total.from(part * size), 1, size);
  const target = doubles.from(thread * stride);
  for (let sample = 0; sample < samples; sample++) {
    const h = shares.from((task * samples + sample) * k);
    for (let i = 0; i < k; i++) {
      target[i] = total[2 * k * k + i * samples + sample];
      h[i] = 1;
    }
    const gram = total.from(sample < split ? 0 : k * k);
    solveNonNegative(gram, target, k, h, target.from(k), ints.from(thread * stride));
  }
}
