import { Doubles, Ints } from "../../../compute/wasm/kernel.as";

/** A running product is moved into its logarithm before it can leave the range of a float64. */
export const LARGEST_PRODUCT: f64 = 1e150;

/**
 * Weighted least squares on a design X = [indicators of one covariate's levels, a few dense terms]. The indicators'
 * block of M = XᵀWX + λI is diagonal, so only its Schur complement is factored: a hundred donors cost no more per
 * sample than two. Coefficients are the levels', then the terms'.
 */
@unmanaged
@final
export class LeastSquares {
  samples: i32;
  levels: i32;
  terms: i32;
  /** Of each sample, or −1 in the level that has no indicator. */
  level: Ints;
  /** Samples × terms, each 0 or 1. The first term is the ones. */
  dense: Doubles;
  /** W, which the caller fills. */
  weights: Doubles;
  /** 1 / the diagonal block. */
  levelScale: Doubles;
  /** Levels × terms: the block beside the diagonal one, divided by it. */
  levelMeans: Doubles;
  /** Terms × terms: L of the complement's LDLᵀ, with 1 / D on the diagonal. */
  lower: Doubles;
  row: Doubles;

  /** Takes its arrays from `room`, and returns what is left. */
  @inline place(room: Doubles): Doubles {
    this.weights = room;
    this.levelScale = this.weights.from(this.samples);
    this.levelMeans = this.levelScale.from(this.levels);
    this.lower = this.levelMeans.from(this.levels * this.terms);
    this.row = this.lower.from(this.terms * this.terms);
    return this.row.from(this.terms);
  }

  factor(ridge: f64): void {
    if (this.terms === 2) this.factorTwoTerms(ridge);
    else this.factorAnyTerms(ridge);
  }

  /** The usual case, in which the terms are the ones and the condition, and the complement fits in registers. */
  private factorTwoTerms(ridge: f64): void {
    const levels = this.levels;
    const levelOf = this.level;
    const sums = this.levelMeans;
    const weights = this.weights;
    const dense = this.dense;
    let totals = f64x2.splat(0);
    for (let level = 0; level < levels; level++) sums.setVector(2 * level, totals);
    for (let sample = 0, end = this.samples; sample < end; sample++) {
      const weighted = f64x2.mul(dense.vector(2 * sample), f64x2.splat(weights[sample]));
      const at = 2 * levelOf[sample];
      totals = f64x2.add(totals, weighted);
      if (at >= 0) sums.setVector(at, f64x2.add(sums.vector(at), weighted));
    }
    let ones = f64x2.extract_lane(totals, 0) + ridge;
    let cross = f64x2.extract_lane(totals, 1);
    let treated = cross + ridge;
    for (let level = 0; level < levels; level++) {
      const all = sums[2 * level];
      const some = sums[2 * level + 1];
      const scale = 1 / (all + ridge);
      this.levelScale[level] = scale;
      sums[2 * level] = all * scale;
      sums[2 * level + 1] = some * scale;
      ones -= all * all * scale;
      cross -= some * all * scale;
      treated -= some * some * scale;
    }
    this.lower[0] = 1 / ones;
    this.lower[2] = cross / ones;
    this.lower[3] = 1 / (treated - (cross * cross) / ones);
  }

  private factorAnyTerms(ridge: f64): void {
    const terms = this.terms;
    const levelScale = this.levelScale;
    const lower = this.lower;
    for (let level = 0; level < this.levels; level++) levelScale[level] = ridge;
    for (let at = 0, end = (this.levels + terms) * terms; at < end; at++) this.levelMeans[at] = 0;
    for (let a = 0; a < terms; a++) lower[a * terms + a] = ridge;

    for (let sample = 0; sample < this.samples; sample++) {
      const weight = this.weights[sample];
      const level = this.level[sample];
      const x = this.dense.from(sample * terms);
      if (level >= 0) levelScale[level] += weight;
      for (let a = 0; a < terms; a++) {
        if (x[a] === 0) continue;
        if (level >= 0) this.levelMeans[level * terms + a] += weight;
        for (let b = 0; b <= a; b++) lower[a * terms + b] += weight * x[b];
      }
    }
    for (let level = 0; level < this.levels; level++) {
      const scale = 1 / levelScale[level];
      const means = this.levelMeans.from(level * terms);
      levelScale[level] = scale;
      for (let a = 0; a < terms; a++) {
        const sum = means[a];
        means[a] = sum * scale;
        for (let b = 0; b <= a; b++) lower[a * terms + b] -= sum * means[b];
      }
    }
    for (let a = 0; a < terms; a++) {
      const scale = 1 / lower[a * terms + a];
      lower[a * terms + a] = scale;
      for (let b = terms - 1; b > a; b--) {
        const multiple = lower[b * terms + a] * scale;
        for (let c = a + 1; c <= b; c++) lower[b * terms + c] -= multiple * lower[c * terms + a];
        lower[b * terms + a] = multiple;
      }
    }
  }

  /** For ordinary least squares. */
  factorUnweighted(): void {
    for (let sample = 0; sample < this.samples; sample++) this.weights[sample] = 1;
    this.factor(0);
  }

  logDeterminant(): f64 {
    let sum: f64 = 0;
    let product: f64 = 1;
    for (let at = 0; at < this.levels + this.terms; at++) {
      product *= at < this.levels ? this.levelScale[at] : this.lower[(at - this.levels) * (this.terms + 1)];
      if (product > LARGEST_PRODUCT || product < 1 / LARGEST_PRODUCT) {
        sum += Math.log(product);
        product = 1;
      }
    }
    return -(sum + Math.log(product));
  }

  /** xᵀM⁻¹x for the sample's row x. */
  @inline spread(sample: i32): f64 {
    const terms = this.terms;
    const level = this.level[sample];
    const row = this.row;
    let sum: f64 = level >= 0 ? this.levelScale[level] : 0;
    if (terms === 2) {
      const one = level >= 0 ? 1 - this.levelMeans[2 * level] : 1;
      const treated =
        this.dense[2 * sample + 1] - (level >= 0 ? this.levelMeans[2 * level + 1] : 0) - this.lower[2] * one;
      return sum + one * one * this.lower[0] + treated * treated * this.lower[3];
    }
    for (let a = 0; a < terms; a++) {
      let value = this.dense[sample * terms + a];
      if (level >= 0) value -= this.levelMeans[level * terms + a];
      for (let b = 0; b < a; b++) value -= this.lower[a * terms + b] * row[b];
      row[a] = value;
      sum += value * value * this.lower[a * terms + a];
    }
    return sum;
  }

  /** out = Xᵀ · values */
  gather(values: Doubles, out: Doubles): void {
    const terms = this.terms;
    const tail = out.from(this.levels);
    for (let at = 0; at < this.levels + terms; at++) out[at] = 0;
    for (let sample = 0; sample < this.samples; sample++) {
      const value = values[sample];
      if (this.level[sample] >= 0) out[this.level[sample]] += value;
      for (let a = 0; a < terms; a++) tail[a] += value * this.dense[sample * terms + a];
    }
  }

  /** vector = M⁻¹ · vector */
  solve(vector: Doubles): void {
    const terms = this.terms;
    const lower = this.lower;
    const tail = vector.from(this.levels);
    for (let a = 0; a < terms; a++) {
      let value = tail[a];
      for (let level = 0; level < this.levels; level++)
        value -= this.levelMeans[level * terms + a] * vector[level];
      for (let b = 0; b < a; b++) value -= lower[a * terms + b] * tail[b];
      tail[a] = value;
    }
    for (let a = terms - 1; a >= 0; a--) {
      let value = tail[a] * lower[a * terms + a];
      for (let b = a + 1; b < terms; b++) value -= lower[b * terms + a] * tail[b];
      tail[a] = value;
    }
    for (let level = 0; level < this.levels; level++) {
      let value = vector[level] * this.levelScale[level];
      for (let a = 0; a < terms; a++) value -= this.levelMeans[level * terms + a] * tail[a];
      vector[level] = value;
    }
  }

  /** xᵀ · coefficients for the sample's row x. */
  @inline predict(sample: i32, coefficients: Doubles): f64 {
    const terms = this.terms;
    let sum: f64 = this.level[sample] >= 0 ? coefficients[this.level[sample]] : 0;
    for (let a = 0; a < terms; a++) sum += this.dense[sample * terms + a] * coefficients[this.levels + a];
    return sum;
  }
}
