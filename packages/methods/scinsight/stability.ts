import { range } from "#compute/indices.ts";
import type { Random } from "#compute/random.ts";

/** The distances between this many points take 36 MB. */
const MAX_PATTERNS = 3000;

/** Cells with the same cluster in every start are at distance 0, so one stands for all of them. */
function patternsOf(clusterings: readonly Int32Array[], cells: Int32Array): { cell: number; size: number }[] {
  const patterns = new Map<string, { cell: number; size: number }>();
  for (const cell of cells) {
    const key = clusterings.map((clusters) => clusters[cell]).join();
    const known = patterns.get(key);
    if (known) known.size++;
    else patterns.set(key, { cell, size: 1 });
  }
  return [...patterns.values()];
}

/**
 * The sum over all pairs of cells of the squared height at which average linkage joins them.
 * Follows chains of nearest neighbours (Murtagh 1983), and uses up both arguments.
 */
function squaredHeights(distances: Float32Array, sizes: number[]): number {
  const count = sizes.length;
  const chain: number[] = [];
  let sum = 0;
  for (let left = count; left > 1; ) {
    if (chain.length === 0) chain.push(sizes.findIndex((size) => size > 0));
    const last = chain[chain.length - 1];
    const before = chain.at(-2) ?? -1;
    let nearest = before;
    let height = before < 0 ? Number.POSITIVE_INFINITY : distances[last * count + before];
    for (let other = 0; other < count; other++) {
      if (other === last || sizes[other] === 0 || distances[last * count + other] >= height) continue;
      nearest = other;
      height = distances[last * count + other];
    }
    if (nearest !== before) {
      chain.push(nearest);
      continue;
    }
    chain.length -= 2;
    sum += sizes[last] * sizes[before] * height ** 2;
    const share = sizes[last] / (sizes[last] + sizes[before]);
    for (let other = 0; other < count; other++) {
      const mean = share * distances[last * count + other] + (1 - share) * distances[before * count + other];
      distances[before * count + other] = mean;
      distances[other * count + before] = mean;
    }
    sizes[before] += sizes[last];
    sizes[last] = 0;
    left--;
  }
  return sum;
}

/**
 * Step 6: the cophenetic correlation of the consensus of several clusterings (Brunet et al. 2004), from 0 to 1.
 * NaN if all pairs of cells are equally far apart. Clusterings that agree very little are judged on a sample of cells.
 */
export function stabilityOf(clusterings: readonly Int32Array[], random: Random): number {
  let cells = range(clusterings[0].length);
  let patterns = patternsOf(clusterings, cells);
  if (patterns.length > MAX_PATTERNS) {
    cells = random.sample(cells.length, MAX_PATTERNS);
    patterns = patternsOf(clusterings, cells);
  }
  const count = patterns.length;
  const distances = new Float32Array(count * count);
  let sum = 0;
  let squares = 0;
  for (let a = 0; a < count; a++) {
    for (let b = 0; b < a; b++) {
      let apart = 0;
      for (const clusters of clusterings)
        if (clusters[patterns[a].cell] !== clusters[patterns[b].cell]) apart++;
      distances[a * count + b] = apart;
      distances[b * count + a] = apart;
      sum += patterns[a].size * patterns[b].size * apart;
      squares += patterns[a].size * patterns[b].size * apart ** 2;
    }
  }
  // A height is the mean distance of the pairs that it joins. So heights and distances have the same mean,
  // and their covariance is the variance of the heights.
  const centre = sum ** 2 / ((cells.length * (cells.length - 1)) / 2);
  const heights = squaredHeights(
    distances,
    patterns.map(({ size }) => size),
  );
  return squares > centre ? Math.sqrt(Math.max(0, heights - centre) / (squares - centre)) : Number.NaN;
}
