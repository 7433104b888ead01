import { Doubles, Floats } from "./kernel.as";

/** Vector arithmetic. It is a class because only methods can be marked for inlining in valid TypeScript syntax. */
// biome-ignore lint/complexity/noStaticOnlyClass: see above
export class Simd {
  /** sum + a · b, in four lanes. */
  @inline static addProduct(sum: v128, a: v128, b: v128): v128 {
    return f32x4.add(sum, f32x4.mul(a, b));
  }

  @inline static sum(lanes: v128): f32 {
    const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
    return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
  }

  @inline static max(lanes: v128): f32 {
    const pairs = f32x4.pmax(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
    return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
  }

  /** eˣ for x ≤ 88, to about 2e-7. Below −60 it gives 0, which keeps slow subnormal numbers out of later products. */
  @inline static exp(x: v128): v128 {
    const power = f32x4.nearest(f32x4.mul(x, f32x4.splat(Mathf.LOG2E)));
    // ln 2 in two parts, the first exact in a few bits, so that the remainder keeps its precision.
    const high = Simd.addProduct(x, power, f32x4.splat(-0.693359375));
    const rest = Simd.addProduct(high, power, f32x4.splat(2.1219444e-4));
    let series = Simd.addProduct(f32x4.splat(1.0 / 120), rest, f32x4.splat(1.0 / 720));
    series = Simd.addProduct(f32x4.splat(1.0 / 24), rest, series);
    series = Simd.addProduct(f32x4.splat(1.0 / 6), rest, series);
    series = Simd.addProduct(f32x4.splat(0.5), rest, series);
    series = Simd.addProduct(f32x4.splat(1), rest, series);
    series = Simd.addProduct(f32x4.splat(1), rest, series);
    // Adding 2²³ + 127 leaves the biased exponent in the low bits.
    const scale = i32x4.shl(f32x4.add(power, f32x4.splat(8388735)), 23);
    return v128.and(f32x4.mul(series, scale), f32x4.gt(x, f32x4.splat(-60)));
  }

  /** eˣ for |x| ≤ 80, in two thirds of the operations, to about 2e-7 + 1e-7 · |x|. */
  @inline static expOfModerate(x: v128): v128 {
    const exponent = f32x4.mul(x, f32x4.splat(Mathf.LOG2E));
    // Adding 1.5 · 2²³ rounds, and leaves the whole number in the low bits.
    const whole = f32x4.add(exponent, f32x4.splat(12582912));
    const rest = f32x4.sub(exponent, f32x4.sub(whole, f32x4.splat(12582912)));
    // The minimax polynomial of 2ʳ from −½ to ½.
    let series = Simd.addProduct(f32x4.splat(0.009671513), rest, f32x4.splat(0.0013264727));
    series = Simd.addProduct(f32x4.splat(0.055507337), rest, series);
    series = Simd.addProduct(f32x4.splat(0.24022242), rest, series);
    series = Simd.addProduct(f32x4.splat(0.693146978), rest, series);
    return i32x4.add(Simd.addProduct(f32x4.splat(1), rest, series), i32x4.shl(whole, 23));
  }

  /** ln x for a finite x above 1e-38, to about 2e-7. */
  @inline static log(x: v128): v128 {
    return Simd.logOf(x, f32x4.sub(x, f32x4.splat(1)));
  }

  /** ln(1 + x), as precise for small x. */
  @inline static log1p(x: v128): v128 {
    return Simd.logOf(f32x4.add(x, f32x4.splat(1)), x);
  }

  @inline private static logOf(x: v128, lessOne: v128): v128 {
    // x = m · 2ᵖ with m from √½ to √2, and ln m = 2 artanh((m − 1) / (m + 1)).
    const power = i32x4.shr_s(i32x4.sub(x, i32x4.splat(0x3f3504f3)), 23);
    const reduced = f32x4.sub(i32x4.sub(x, i32x4.shl(power, 23)), f32x4.splat(1));
    const rest = v128.bitselect(lessOne, reduced, i32x4.eq(power, i32x4.splat(0)));
    const ratio = f32x4.div(rest, f32x4.add(rest, f32x4.splat(2)));
    const square = f32x4.mul(ratio, ratio);
    let series = Simd.addProduct(f32x4.splat(2.0 / 5), square, f32x4.splat(2.0 / 7));
    series = Simd.addProduct(f32x4.splat(2.0 / 3), square, series);
    series = Simd.addProduct(f32x4.splat(2), square, series);
    return Simd.addProduct(f32x4.mul(ratio, series), f32x4.convert_i32x4_s(power), f32x4.splat(Mathf.LN2));
  }

  @inline static dot(a: Floats, b: Floats, count: i32): f32 {
    let lanes = f32x4.splat(0);
    let i = 0;
    for (; i + 4 <= count; i += 4) lanes = Simd.addProduct(lanes, a.vector(i), b.vector(i));
    let total = Simd.sum(lanes);
    for (; i < count; i++) total += a[i] * b[i];
    return total;
  }

  @inline static squaredDistance(a: Floats, b: Floats, count: i32): f32 {
    let lanes = f32x4.splat(0);
    let i = 0;
    for (; i + 4 <= count; i += 4) {
      const gap = f32x4.sub(a.vector(i), b.vector(i));
      lanes = Simd.addProduct(lanes, gap, gap);
    }
    let total = Simd.sum(lanes);
    for (; i < count; i++) total += (a[i] - b[i]) * (a[i] - b[i]);
    return total;
  }

  /** target += scale · source. */
  @inline static addScaled(target: Floats, source: Floats, scale: f32, count: i32): void {
    const scales = f32x4.splat(scale);
    let i = 0;
    for (; i + 4 <= count; i += 4)
      target.setVector(i, Simd.addProduct(target.vector(i), scales, source.vector(i)));
    for (; i < count; i++) target[i] += scale * source[i];
  }

  @inline static dot64(a: Doubles, b: Doubles, count: i32): f64 {
    let even = f64x2.splat(0);
    let odd = even;
    let i = 0;
    for (; i + 4 <= count; i += 4) {
      even = f64x2.add(even, f64x2.mul(a.vector(i), b.vector(i)));
      odd = f64x2.add(odd, f64x2.mul(a.vector(i + 2), b.vector(i + 2)));
    }
    even = f64x2.add(even, odd);
    let total = f64x2.extract_lane(even, 0) + f64x2.extract_lane(even, 1);
    for (; i < count; i++) total += a[i] * b[i];
    return total;
  }

  /** target += scale · source. */
  @inline static addScaled64(target: Doubles, source: Doubles, scale: f64, count: i32): void {
    const scales = f64x2.splat(scale);
    let i = 0;
    for (; i + 2 <= count; i += 2)
      target.setVector(i, f64x2.add(target.vector(i), f64x2.mul(scales, source.vector(i))));
    if (i < count) target[i] += scale * source[i];
  }
}
