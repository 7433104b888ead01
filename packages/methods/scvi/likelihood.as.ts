// The counts' likelihood and its gradient, fused in one visit to each cell.
import { Doubles, Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { shareStart } from "../../compute/wasm/share.as";
import { Simd } from "../../compute/wasm/simd.as";
import { Adam } from "./shared.as";

// The loops over genes test at their end: V8 builds a vector constant anew in every turn of any other loop. They are
// short so that the CPU overlaps their turns: one long chain of exp and log would leave it waiting.

/** Limits on logits, far beyond what a fit reaches, which keep overflow and slow subnormal numbers out. */
const LEAST_LOGIT: f32 = -30;
const LARGEST_ZERO_LOGIT: f32 = 40;
const LEAST_EXPONENT: f32 = -45;

/** Writes exp(logit − largest), and leaves logit − largest. Returns their sum. The last vector's padding gets none. */
function exponentiate(logits: Floats, genes: i32, powers: Floats): f32 {
  for (let gene = genes; gene & 7; gene++) logits[gene] = -1e4;
  let largest = logits.vector(0);
  for (let gene = 0; gene < genes; gene += 8)
    largest = f32x4.pmax(largest, f32x4.pmax(logits.vector(gene), logits.vector(gene + 4)));
  largest = f32x4.splat(Simd.max(largest));
  let sum = f32x4.splat(0);
  let gene = 0;
  do {
    const logit = f32x4.pmax(f32x4.sub(logits.vector(gene), largest), f32x4.splat(LEAST_LOGIT));
    const power = Simd.expOfModerate(logit);
    logits.setVector(gene, logit);
    powers.setVector(gene, power);
    sum = f32x4.add(sum, power);
    gene += 4;
  } while (gene < genes);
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
  let i = 0;
  do {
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
    i += 4;
  } while (i < length);
  return total;
}

/** θ = exp(r) for each gene. */
export function inverseDispersions(_task: i32, logThetas: Floats, geneWidth: i32, thetas: Floats): void {
  for (let gene = 0; gene < geneWidth; gene += 4) thetas.setVector(gene, Simd.exp(logThetas.vector(gene)));
}

/** Writes each gene's μ/θ and ln(1 + μ/θ). */
function meanRatios(
  powers: Floats,
  toMean: f32,
  thetas: Floats,
  genes: i32,
  ratios: Floats,
  logs: Floats,
): void {
  const scale = f32x4.splat(toMean);
  let gene = 0;
  do {
    const ratio = f32x4.div(f32x4.mul(powers.vector(gene), scale), thetas.vector(gene));
    ratios.setVector(gene, ratio);
    logs.setVector(gene, Simd.log1p(ratio));
    gene += 4;
  } while (gene < genes);
}

/**
 * Returns the negative binomial's log-likelihood, less its gamma terms and, with zero inflation, less that of the zeros.
 * It replaces ln(1 + μ/θ) by the logarithm of the chance of a zero.
 */
function countTerms(
  counts: Floats,
  logits: Floats,
  logToMean: f32,
  logThetas: Floats,
  thetas: Floats,
  genes: i32,
  zeroInflated: bool,
  logs: Floats,
): f32 {
  const shift = f32x4.splat(logToMean);
  const uncounted = f32x4.splat(zeroInflated ? 0 : -1);
  let sum = f32x4.splat(0);
  let gene = 0;
  do {
    const x = counts.vector(gene);
    const t = logs.vector(gene);
    const logZero = f32x4.neg(f32x4.mul(thetas.vector(gene), t));
    const logQ = f32x4.sub(f32x4.add(logits.vector(gene), shift), f32x4.add(logThetas.vector(gene), t));
    logs.setVector(gene, logZero);
    sum = f32x4.add(sum, Simd.addProduct(v128.and(logZero, f32x4.gt(x, uncounted)), x, logQ));
    gene += 4;
  } while (gene < genes);
  return Simd.sum(sum);
}

/**
 * Returns what zero inflation adds to the log-likelihood, and replaces its logits by the loss's gradient at them.
 * `shares` gets the chance that each count came from the negative binomial.
 */
function inflateZeros(
  counts: Floats,
  logits: Floats,
  logZeros: Floats,
  genes: i32,
  toLoss: f32,
  shares: Floats,
): f32 {
  const one = f32x4.splat(1);
  let gene = 0;
  do {
    const negated = f32x4.pmax(f32x4.neg(logits.vector(gene)), f32x4.splat(-LARGEST_ZERO_LOGIT));
    logits.setVector(gene, Simd.expOfModerate(f32x4.pmin(negated, f32x4.splat(LARGEST_ZERO_LOGIT))));
    gene += 4;
  } while (gene < genes);
  gene = 0;
  do {
    shares.setVector(
      gene,
      Simd.expOfModerate(f32x4.pmax(logZeros.vector(gene), f32x4.splat(LEAST_EXPONENT))),
    );
    gene += 4;
  } while (gene < genes);

  // The probabilities are multiplied, with their powers of two kept apart, which saves a logarithm for each.
  const scale = f32x4.splat(toLoss);
  let product = one;
  let exponents = i32x4.splat(0);
  gene = 0;
  do {
    const isZero = f32x4.eq(counts.vector(gene), f32x4.splat(0));
    const against = logits.vector(gene);
    const inflation = f32x4.div(one, f32x4.add(one, against));
    // Relative to the chance of an inflated zero. A count above 0 has its own chance in `countTerms`, and 1 here.
    const drawn = f32x4.mul(against, f32x4.pmax(shares.vector(gene), v128.andnot(one, isZero)));
    const either = f32x4.add(drawn, v128.and(one, isZero));
    const share = f32x4.div(drawn, either);
    shares.setVector(gene, share);
    logits.setVector(gene, f32x4.mul(scale, f32x4.sub(f32x4.sub(one, share), inflation)));
    product = f32x4.mul(product, f32x4.mul(inflation, either));
    const exponent = i32x4.shr_s(i32x4.sub(product, one), 23);
    exponents = i32x4.add(exponents, exponent);
    product = i32x4.sub(product, i32x4.shl(exponent, 23));
    gene += 4;
  } while (gene < genes);
  return Simd.sum(
    Simd.addProduct(Simd.log(product), f32x4.convert_i32x4_s(exponents), f32x4.splat(Mathf.LN2)),
  );
}

/** Replaces `ratios` by the likelihood's gradient at ln μ, and returns its sum. That at r is added to `atDispersions`. */
function meanGradients(
  counts: Floats,
  thetas: Floats,
  ratios: Floats,
  logZeros: Floats,
  shares: Floats,
  genes: i32,
  atDispersions: Floats,
): f32 {
  let sum = f32x4.splat(0);
  let gene = 0;
  do {
    const ratio = ratios.vector(gene);
    const share = shares.vector(gene);
    const excess = f32x4.sub(counts.vector(gene), f32x4.mul(thetas.vector(gene), ratio));
    const atLogMean = f32x4.div(f32x4.mul(share, excess), f32x4.add(f32x4.splat(1), ratio));
    ratios.setVector(gene, atLogMean);
    sum = f32x4.add(sum, atLogMean);
    const atR = f32x4.sub(f32x4.mul(share, logZeros.vector(gene)), atLogMean);
    atDispersions.setVector(gene, f32x4.add(atDispersions.vector(gene), atR));
    gene += 4;
  } while (gene < genes);
  return Simd.sum(sum);
}

/**
 * For a share of the cells: the log-likelihood less its constant Σ ln x!, and in place of the heads' outputs the loss's
 * gradient at them. `dispersionParts` gets this share's sum of the likelihood's gradient at each gene's r.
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
  const toLoss: f32 = -1 / (size as f32);
  const counts = scratch.from(thread * scratchStride);
  const powers = counts.from(geneWidth);
  const logZeros = powers.from(geneWidth);
  const shares = logZeros.from(geneWidth);
  const ratios = shares.from(geneWidth);
  const dispersionPart = dispersionParts.from(task * geneWidth);
  dispersionPart.clear(geneWidth);
  for (let gene = 0; gene < geneWidth; gene += 4) shares.setVector(gene, f32x4.splat(1));

  for (let row = shareStart(task, tasks, size); row < shareStart(task + 1, tasks, size); row++) {
    const start = offsets[cells[row]];
    const length = offsets[cells[row] + 1] - start;
    const logits = outputs.from(row * geneWidth * (zeroInflated ? 2 : 1));
    const detected = columns.from(start);

    // Only non-zero counts have gamma terms. Zeros fill the last vector.
    powers.copyFrom(values.from(start), length);
    for (let i = 0; i < length; i++) ratios[i] = thetas[detected[i]];
    for (let i = length; i & 3; i++) {
      powers[i] = 0;
      ratios[i] = 1;
    }
    let total = length > 0 ? gammaTerms(powers, ratios, length) : 0;
    counts.clear(geneWidth);
    for (let i = 0; i < length; i++) {
      const gene = detected[i];
      counts[gene] = powers[i];
      dispersionPart[gene] += ratios[i];
    }

    const powerSum = exponentiate(logits, genes, powers);
    const toMean = totals[cells[row]] / powerSum;
    meanRatios(powers, toMean, thetas, genes, ratios, logZeros);
    const logToMean = f32x4.extract_lane(Simd.log(f32x4.splat(toMean)), 0);
    total += countTerms(counts, logits, logToMean, logThetas, thetas, genes, zeroInflated, logZeros) as f64;
    if (zeroInflated) {
      const zeroLogits = logits.from(geneWidth);
      total += inflateZeros(counts, zeroLogits, logZeros, genes, toLoss, shares) as f64;
      zeroLogits.from(genes).clear(geneWidth - genes);
    }
    logLikelihoods[row] = total;

    const sum = meanGradients(counts, thetas, ratios, logZeros, shares, genes, dispersionPart);
    const pull = f32x4.splat(-sum / powerSum);
    const scale = f32x4.splat(toLoss);
    for (let gene = 0; gene < genes; gene += 4)
      logits.setVector(
        gene,
        f32x4.mul(scale, Simd.addProduct(ratios.vector(gene), pull, powers.vector(gene))),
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
