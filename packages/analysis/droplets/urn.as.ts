import { Doubles, Ints, thread } from "../../compute/wasm/kernel.as";

/** The running product of this many factors stays within float64. */
const FACTORS_PER_SCALING = 16;
/** Equal sums that were added in another order still tie. */
const TIE = 1e-9;
const PER_31_BITS = 1.0 / 2147483648.0;

/** A step of SplitMix64 (Steele et al. 2014). */
function scramble(state: u64): u64 {
  let bits = (state ^ (state >> 30)) * (((0xbf58476d as u64) << 32) | 0x1ce4e5b9);
  bits = (bits ^ (bits >> 27)) * (((0x94d049bb as u64) << 32) | 0x133111eb);
  return bits ^ (bits >> 31);
}

/**
 * Grows empty droplets a molecule at a time, as Pólya's urn does. At each tested total, the first barcode of that
 * total whose term is at least the droplet's gains a hit.
 * @param keep - The chances of the alias table, in units of 2⁻³¹.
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
  keep: Ints,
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
    // The droplet's term is ln(product · 2^exponent), so a logarithm is taken only where it is compared.
    let exponent = 0;
    let product = 1.0;
    for (let size = 0; size < largest; ) {
      state += ((0x9e3779b9 as u64) << 32) | 0x7f4a7c15;
      const bits = inline.always(scramble(state));
      const earlier = (((bits >> 33) as i32 as f64) * PER_31_BITS * (alpha + (size as f64))) as i32;
      // Both a copy and a new molecule are drawn, as a branch between them could not be predicted.
      const position = (bits & 0xffffffff) * (genes as u64);
      const slot = (position >> 32) as i32;
      const fresh = select<i32>(slot, alias[slot], (position as u32) >> 1 < (keep[slot] as u32));
      const gene = select<i32>(molecules[min(earlier, size)], fresh, earlier < size);
      const count = counts[gene];
      counts[gene] = count + 1;
      molecules[size++] = gene;
      product *= (weights[gene] + (count as f64)) / ((count + 1) as f64);

      let low = starts[size];
      const end = starts[size + 1];
      if (size % FACTORS_PER_SCALING === 0) {
        const productBits = reinterpret<u64>(product);
        exponent += ((productBits >> 52) as i32) - 1023;
        product = reinterpret<f64>(((productBits << 12) >> 12) | ((1023 as u64) << 52));
      }
      if (low === end) continue;
      const term = Math.log(product) + Math.LN2 * (exponent as f64);
      if (terms[end - 1] < term - TIE) continue;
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
