// The counts' likelihood and its gradient, fused in one visit to each cell.
import { Doubles, Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { shareStart } from "../../compute/wasm/share.as";
import { Simd } from "../../compute/wasm/simd.as";
import { Adam } from "./shared.as";

/** Limits on logits, far beyond what a fit reaches, which keep overflow and slow subnormal numbers out. */
const LEAST_LOGIT: f32 = -30;
const LARGEST_ZERO_LOGIT: f32 = 40;

/** Writes exp(logit − largest), and leaves logit − largest. Returns their sum. The last vector's padding gets none. */
function exponentiate(logits: Floats, genes: i32, powers: Floats): f32 {
  for (let gene = genes; gene & 3; gene++) logits[gene] = -1e4;
  let largest = logits.vector(0);
  for (let gene = 4; gene < genes; gene += 4) largest = f32x4.pmax(largest, logits.vector(gene));
  largest = f32x4.splat(Simd.max(largest));
  let sum = f32x4.splat(0);
  for (let gene = 0; gene < genes; gene += 4) {
    const logit = f32x4.pmax(f32x4.sub(logits.vector(gene), largest), f32x4.splat(LEAST_LOGIT));
    const power = Simd.exp(logit);
    logits.setVector(gene, logit);
    powers.setVector(gene, power);
    sum = f32x4.add(sum, power);
  }
  return Simd.sum(sum);
}

/** Replaces a cell's logits by their softmax. */
export function softmax(task: i32, outputs: Floats, width: i32, genes: i32): void {
  const logits = outputs.from(task * width);
  const sum = exponentiate(logits, genes, logits);
  for (let gene = 0; gene < genes; gene++) logits[gene] /= sum;
}

// biome-ignore lint/complexity/noStaticOnlyClass: only methods can be marked for inlining
class Stirling {
  /** What follows (z − ½) ln z − z + ½ ln 2π in the series of ln Γ(z), given 1/z for z ≥ 4. */
  @inline static logGammaTail(inverse: v128): v128 {
    const square = f32x4.mul(inverse, inverse);
    const series = Simd.addProduct(f32x4.splat(-1.0 / 360), square, f32x4.splat(1.0 / 1260));
    return f32x4.mul(inverse, Simd.addProduct(f32x4.splat(1.0 / 12), square, series));
  }

  /** ln z − ψ(z), likewise. */
  @inline static digammaTail(inverse: v128): v128 {
    const square = f32x4.mul(inverse, inverse);
    let series = Simd.addProduct(f32x4.splat(-1.0 / 120), square, f32x4.splat(1.0 / 252));
    series = Simd.addProduct(f32x4.splat(1.0 / 12), square, series);
    return f32x4.mul(inverse, Simd.addProduct(f32x4.splat(0.5), inverse, series));
  }
}

/**
 * Returns Σ ln Γ(x + θ) − ln Γ(θ), and replaces each θ by θ · (ψ(x + θ) − ψ(θ)). Both arguments are raised by 4 for
 * Stirling's series, and the differences are taken term by term, as float32 would lose them at large θ.
 */
function gammaTerms(counts: Floats, thetas: Floats, length: i32): f64 {
  const one = f32x4.splat(1);
  const two = f32x4.splat(2);
  const three = f32x4.splat(3);
  let total: f64 = 0;
  for (let i = 0; i < length; i += 4) {
    const x = counts.vector(i);
    const theta = thetas.vector(i);
    const sum = f32x4.add(theta, x);
    // z(z + 1)(z + 2)(z + 3) = w(w + 2), with w = z(z + 3); its logarithm's slope is (2z + 3)(2w + 2) over that.
    const lowW = f32x4.mul(theta, f32x4.add(theta, three));
    const highW = f32x4.mul(sum, f32x4.add(sum, three));
    const lowProduct = f32x4.mul(lowW, f32x4.add(lowW, two));
    const highProduct = f32x4.mul(highW, f32x4.add(highW, two));
    const lowSlope = f32x4.mul(Simd.addProduct(three, two, theta), Simd.addProduct(two, two, lowW));
    const highSlope = f32x4.mul(Simd.addProduct(three, two, sum), Simd.addProduct(two, two, highW));
    const steps = f32x4.sub(f32x4.div(lowSlope, lowProduct), f32x4.div(highSlope, highProduct));

    const high = f32x4.add(sum, f32x4.splat(4));
    const overLow = f32x4.div(one, f32x4.add(theta, f32x4.splat(4)));
    const overHigh = f32x4.div(one, high);
    const logRatio = Simd.log1p(f32x4.mul(x, overLow));
    const tails = f32x4.sub(Stirling.digammaTail(overLow), Stirling.digammaTail(overHigh));
    thetas.setVector(i, f32x4.mul(theta, f32x4.add(f32x4.add(logRatio, tails), steps)));

    let terms = f32x4.sub(Stirling.logGammaTail(overHigh), Stirling.logGammaTail(overLow));
    terms = f32x4.sub(terms, Simd.log(f32x4.div(highProduct, lowProduct)));
    terms = Simd.addProduct(terms, f32x4.add(theta, f32x4.splat(3.5)), logRatio);
    terms = Simd.addProduct(terms, x, f32x4.sub(Simd.log(high), one));
    total += Simd.sum(terms) as f64;
  }
  return total;
}

/** θ = exp(r) for each gene. */
export function inverseDispersions(_task: i32, logThetas: Floats, geneWidth: i32, thetas: Floats): void {
  for (let gene = 0; gene < geneWidth; gene += 4) thetas.setVector(gene, Simd.exp(logThetas.vector(gene)));
}

/**
 * For a share of the cells: the log-likelihood less its constant Σ ln x!, and in place of the heads' outputs the loss's
 * gradient at them. `dispersionParts` gets this share's sum of the likelihood's gradient at each gene's r.
 * The loops are short so that the processor overlaps their turns: one long chain of exp and log would leave it waiting.
 */
export function likelihood(
  task: i32,
  tasks: i32,
  cells: Ints,
  size: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  totals: Floats,
  genes: i32,
  geneWidth: i32,
  zeroInflated: bool,
  logThetas: Floats,
  thetas: Floats,
  outputs: Floats,
  scratch: Floats,
  scratchStride: i32,
  dispersionParts: Floats,
  logLikelihoods: Doubles,
): void {
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  const toLoss = f32x4.splat(-1 / (size as f32));
  const counts = scratch.from(thread * scratchStride);
  const powers = counts.from(geneWidth);
  const logZeros = powers.from(geneWidth);
  const shares = logZeros.from(geneWidth);
  const odds = shares.from(geneWidth);
  const dispersionPart = dispersionParts.from(task * geneWidth);
  dispersionPart.clear(geneWidth);

  for (let row = shareStart(task, tasks, size); row < shareStart(task + 1, tasks, size); row++) {
    const start = offsets[cells[row]];
    const length = offsets[cells[row] + 1] - start;
    const logits = outputs.from(row * geneWidth * (zeroInflated ? 2 : 1));
    const zeroLogits = logits.from(geneWidth);

    // Only non-zero counts have gamma terms. Zeros fill the last vector.
    for (let i = 0; i < length; i++) {
      shares[i] = values[start + i];
      odds[i] = thetas[columns[start + i]];
    }
    for (let i = length; i & 3; i++) {
      shares[i] = 0;
      odds[i] = 1;
    }
    let total = gammaTerms(shares, odds, length);
    counts.clear(geneWidth);
    for (let i = 0; i < length; i++) {
      const gene = columns[start + i];
      counts[gene] = shares[i];
      dispersionPart[gene] += odds[i];
    }

    const powerSum = exponentiate(logits, genes, powers);
    const toMean = f32x4.splat(totals[cells[row]] / powerSum);
    const logToMean = Simd.log(toMean);
    for (let gene = 0; gene < genes; gene += 4) {
      const theta = thetas.vector(gene);
      const ratio = f32x4.div(f32x4.mul(powers.vector(gene), toMean), theta);
      odds.setVector(gene, ratio);
      logZeros.setVector(gene, Simd.log1p(ratio));
    }
    for (let gene = 0; gene < genes; gene += 4) {
      const x = counts.vector(gene);
      const t = logZeros.vector(gene);
      const logZero = f32x4.neg(f32x4.mul(thetas.vector(gene), t));
      const logQ = f32x4.sub(f32x4.add(logits.vector(gene), logToMean), f32x4.add(logThetas.vector(gene), t));
      logZeros.setVector(gene, logZero);
      // With zero inflation, a zero's probability is counted below.
      const counted = zeroInflated ? v128.and(logZero, f32x4.gt(x, zero)) : logZero;
      total += Simd.sum(Simd.addProduct(counted, x, logQ)) as f64;
      shares.setVector(gene, one);
    }

    if (zeroInflated) {
      const limit = f32x4.splat(LARGEST_ZERO_LOGIT);
      for (let gene = 0; gene < genes; gene += 4) {
        const negated = f32x4.pmin(f32x4.pmax(f32x4.neg(zeroLogits.vector(gene)), f32x4.neg(limit)), limit);
        zeroLogits.setVector(gene, Simd.exp(negated));
        shares.setVector(gene, Simd.exp(f32x4.add(logZeros.vector(gene), negated)));
      }
      // The probabilities are multiplied, with their powers of two kept apart, which saves a logarithm for each.
      let product = one;
      let exponents = i32x4.splat(0);
      for (let gene = 0; gene < genes; gene += 4) {
        const isCounted = f32x4.gt(counts.vector(gene), zero);
        const against = zeroLogits.vector(gene);
        const inflation = f32x4.div(one, f32x4.add(one, against));
        const either = f32x4.add(one, shares.vector(gene));
        // The chance that the count came from the negative binomial.
        const share = v128.bitselect(one, f32x4.div(shares.vector(gene), either), isCounted);
        shares.setVector(gene, share);
        zeroLogits.setVector(gene, f32x4.mul(toLoss, f32x4.sub(f32x4.sub(one, share), inflation)));
        product = f32x4.mul(product, f32x4.mul(inflation, v128.bitselect(against, either, isCounted)));
        const exponent = i32x4.shr_s(i32x4.sub(product, one), 23);
        exponents = i32x4.add(exponents, exponent);
        product = i32x4.sub(product, i32x4.shl(exponent, 23));
      }
      const logs = Simd.addProduct(
        Simd.log(product),
        f32x4.convert_i32x4_s(exponents),
        f32x4.splat(Mathf.LN2),
      );
      total += Simd.sum(logs) as f64;
      zeroLogits.from(genes).clear(geneWidth - genes);
    }
    logLikelihoods[row] = total;

    let lanes = zero;
    for (let gene = 0; gene < genes; gene += 4) {
      const ratio = odds.vector(gene);
      const share = shares.vector(gene);
      const excess = f32x4.sub(counts.vector(gene), f32x4.mul(thetas.vector(gene), ratio));
      const atLogMean = f32x4.div(f32x4.mul(share, excess), f32x4.add(one, ratio));
      logits.setVector(gene, atLogMean);
      lanes = f32x4.add(lanes, atLogMean);
      const atR = f32x4.sub(f32x4.mul(share, logZeros.vector(gene)), atLogMean);
      dispersionPart.setVector(gene, f32x4.add(dispersionPart.vector(gene), atR));
    }
    const pull = f32x4.splat(-Simd.sum(lanes) / powerSum);
    for (let gene = 0; gene < genes; gene += 4)
      logits.setVector(
        gene,
        f32x4.mul(toLoss, Simd.addProduct(logits.vector(gene), pull, powers.vector(gene))),
      );
    logits.from(genes).clear(geneWidth - genes);
  }
  dispersionPart.from(genes).clear(geneWidth - genes);
}

export function updateDispersions(
  _task: i32,
  parts: Floats,
  partCount: i32,
  size: i32,
  geneWidth: i32,
  logThetas: Floats,
  modelSize: i32,
  rate: f32,
  unbias: f32,
): void {
  for (let part = 1; part < partCount; part++)
    Simd.addScaled(parts, parts.from(part * geneWidth), 1, geneWidth);
  for (let gene = 0; gene < geneWidth; gene += 4) {
    const gradient = f32x4.div(parts.vector(gene), f32x4.splat(-size as f32));
    Adam.update(logThetas.from(gene), gradient, modelSize, rate, unbias);
  }
}
