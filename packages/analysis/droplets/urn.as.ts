import { Doubles, Floats, Ints, thread } from "../../compute/wasm/kernel.as";

/** The running product of this many factors stays within float64. */
const FACTORS_PER_LOG = 16;
/** Equal sums that were added in another order still tie. */
const TIE = 1e-9;
const PER_32_BITS = 1.0 / 4294967296.0;

/** A step of SplitMix64 (Steele et al. 2014). */
function scramble(state: u64): u64 {
  let bits = (state ^ (state >> 30)) * (((0xbf58476d as u64) << 32) | 0x1ce4e5b9);
  bits = (bits ^ (bits >> 27)) * (((0x94d049bb as u64) << 32) | 0x133111eb);
  return bits ^ (bits >> 31);
}

/**
 * Grows empty droplets a molecule at a time, as Pólya's urn does. At each tested total, the first barcode of that
 * total whose term is at least the droplet's gains a hit.
 * @param starts - For each total up to `largest` + 1, where its barcodes begin in `terms`, in which they ascend.
 * @param scratch - For each thread: a count per gene, all 0; then `largest` molecules; then a hit count per term.
 */
export function growDroplets(
  task: i32,
  firstDroplet: i32,
  endDroplet: i32,
  perTask: i32,
  seed: u32,
  genes: i32,
  alpha: f64,
  weights: Doubles,
  keep: Floats,
  alias: Ints,
  largest: i32,
  starts: Ints,
  terms: Doubles,
  scratch: Ints,
  perThread: i32,
): void {
  const counts = scratch.from(thread * perThread);
  const molecules = counts.from(genes);
  const hits = molecules.from(largest);
  const first = firstDroplet + task * perTask;
  for (let droplet = first; droplet < min(endDroplet, first + perTask); droplet++) {
    let state = scramble(((seed as u64) << 32) | (droplet as u64));
    let term = 0.0;
    let product = 1.0;
    for (let size = 0; size < largest; ) {
      state += ((0x9e3779b9 as u64) << 32) | 0x7f4a7c15;
      const bits = inline.always(scramble(state));
      const draw = ((bits >> 32) as u32 as f64) * PER_32_BITS * (alpha + (size as f64));
      let gene = 0;
      if (draw < (size as f64)) {
        gene = molecules[draw as i32];
      } else {
        const position = (bits as u32 as f64) * PER_32_BITS * (genes as f64);
        const slot = position as i32;
        gene = select<i32>(slot, alias[slot], position - (slot as f64) < (keep[slot] as f64));
      }
      const count = counts[gene];
      counts[gene] = count + 1;
      molecules[size++] = gene;
      product *= (weights[gene] + (count as f64)) / ((count + 1) as f64);

      let low = starts[size];
      const end = starts[size + 1];
      if (low === end && size % FACTORS_PER_LOG !== 0) continue;
      term += Math.log(product);
      product = 1;
      if (low === end || terms[end - 1] < term - TIE) continue;
      for (let high = end - 1; low < high; ) {
        const middle = (low + high) >>> 1;
        if (terms[middle] < term - TIE) low = middle + 1;
        else high = middle;
      }
      hits[low]++;
    }
    for (let at = 0; at < largest; at++) counts[molecules[at]] = 0;
  }
}
