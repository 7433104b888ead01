import { Doubles, Ints, thread } from "../../../compute/wasm/kernel.as";
import { LARGEST_PRODUCT, LeastSquares } from "./least-squares.as";
import { logsOnePlus } from "./logs.as";

export const LEAST_MEAN: f64 = 0.5;
/** Up to this count a rising product is multiplied out. Beyond it Stirling's series is good to 14 digits. */
const SMALL: i32 = 12;
/** Doubles at the start of a thread's room that hold the fields of `Gene`, and again of `LeastSquares`. */
const FIELDS: i32 = 16;

/** lnΓ(x) − (x − ½) log x + x − ½ log 2π, given 1 / x. */
function stirlingRest(inverse: f64): f64 {
  const s = inverse * inverse;
  return inverse * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s * (1.0 / 1188)))));
}

/** log x − ψ(x), given 1 / x. */
function digammaRest(inverse: f64): f64 {
  const s = inverse * inverse;
  return (
    0.5 * inverse + s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s * (1.0 / 132)))))
  );
}

/** One gene's counts and the arrays that its fits work in. Each thread has one. */
@unmanaged
@final
export class Gene {
  system: LeastSquares;
  samples: i32;
  sizeFactors: Doubles;
  counts: Doubles;
  largestCount: f64;
  means: Doubles;
  /** log(1 + αμ) and log(1 + αy), which a likelihood leaves for its slope. */
  meanLogs: Doubles;
  countLogs: Doubles;
  smallLog: f64;
  response: Doubles;
  logSizeFactors: Doubles;
  coefficients: Doubles;
  step: Doubles;
  trial: Doubles;
  /** Products or sums over k < y, for each small y. */
  running: Doubles;

  /**
   * @param shape - Samples, levels, terms, the doubles of `room` for each thread, then each sample's level.
   * @param sizeFactors - Followed by their logarithms.
   */
  static ofThread(shape: Ints, dense: Doubles, sizeFactors: Doubles, room: Doubles): Gene {
    const own = room.from(thread * shape[3]);
    const samples = shape[0];
    const system = changetype<LeastSquares>(own.from(FIELDS));
    system.samples = samples;
    system.levels = shape[1];
    system.terms = shape[2];
    system.level = shape.from(4);
    system.dense = dense;
    const gene = changetype<Gene>(own);
    gene.system = system;
    gene.samples = samples;
    gene.sizeFactors = sizeFactors;
    gene.logSizeFactors = sizeFactors.from(samples);
    gene.means = system.place(own.from(2 * FIELDS));
    gene.meanLogs = gene.means.from(samples);
    gene.countLogs = gene.meanLogs.from(samples);
    gene.response = gene.countLogs.from(samples);
    // There are fewer coefficients than samples.
    gene.coefficients = gene.response.from(samples);
    gene.step = gene.coefficients.from(samples);
    gene.trial = gene.step.from(samples);
    gene.running = gene.trial.from(samples);
    return gene;
  }

  /** @param counts - Genes × samples, whole numbers. */
  choose(counts: Doubles, index: i32): void {
    this.counts = counts.from(index * this.samples);
    this.largestCount = 0;
    for (let sample = 0; sample < this.samples; sample++)
      this.largestCount = max(this.largestCount, this.counts[sample]);
  }

  /** Fits `response` by ordinary least squares, into `coefficients`. */
  regress(): void {
    this.system.factorUnweighted();
    this.system.gather(this.response, this.coefficients);
    this.system.solve(this.coefficients);
  }

  /**
   * The sum over samples of lnΓ(y + r) − lnΓ(r) − y log r, with r = 1/α. That is Σ log(1 + αk) over k < y,
   * which loses no digits as r reaches 10⁸, and takes one logarithm for all small counts together.
   */
  logRising(alpha: f64): f64 {
    const running = this.running;
    running[0] = 1;
    for (let k = 0, end = min(this.largestCount, SMALL) as i32; k < end; k++)
      running[k + 1] = running[k] * (1 + alpha * k);
    const r = 1 / alpha;
    let atSmall: f64 = 0;
    if (this.largestCount > SMALL) {
      logsOnePlus(this.counts, alpha, this.samples, this.countLogs);
      this.smallLog = Math.log1p(alpha * SMALL);
      atSmall = (SMALL + r - 0.5) * this.smallLog - SMALL + stirlingRest(1 / (SMALL + r));
    }
    let sum: f64 = 0;
    let product: f64 = 1;
    for (let sample = 0; sample < this.samples; sample++) {
      const y = this.counts[sample];
      if (y > SMALL)
        sum +=
          (y + r - 0.5) * this.countLogs[sample] - y + inline.always(stirlingRest(1 / (y + r))) - atSmall;
      product *= running[y > SMALL ? SMALL : (y as i32)];
      if (product > LARGEST_PRODUCT) {
        sum += Math.log(product);
        product = 1;
      }
    }
    return sum + Math.log(product);
  }

  /** The derivative in log α of the latest {@link logRising}. */
  logRisingSlope(alpha: f64): f64 {
    const running = this.running;
    const r = 1 / alpha;
    running[0] = 0;
    for (let k = 0, end = min(this.largestCount, SMALL) as i32; k < end; k++)
      running[k + 1] = running[k] + k / (r + k);
    const atSmall = this.largestCount > SMALL ? this.smallLog - digammaRest(1 / (SMALL + r)) : 0;
    let sum: f64 = 0;
    for (let sample = 0; sample < this.samples; sample++) {
      const y = this.counts[sample];
      if (y > SMALL)
        sum += y - SMALL - r * (this.countLogs[sample] - inline.always(digammaRest(1 / (y + r))) - atSmall);
      sum += running[y > SMALL ? SMALL : (y as i32)];
    }
    return sum;
  }
}
