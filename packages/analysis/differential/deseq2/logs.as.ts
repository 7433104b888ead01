import { Doubles } from "../../../compute/wasm/kernel.as";

const ROOT_HALF_BITS: i64 = reinterpret<i64>(Math.SQRT1_2);
/** A small whole number in the last bits of this is that much more than it. */
const TWO_TO_52: f64 = 4503599627370496;

/** a + b·z in both lanes. */
function linear(a: f64, b: f64, z: v128): v128 {
  return f64x2.add(f64x2.splat(a), f64x2.mul(f64x2.splat(b), z));
}

/** log(1 + x) for x ≥ 0 in both lanes. With 1 + x = 2ᵉ(1 + f), it is e log 2 + 2 atanh(f / (2 + f)). */
function logsOfLanes(x: v128): v128 {
  const one = f64x2.splat(1);
  const sum = f64x2.add(one, x);
  const exponent = i64x2.shr_u(i64x2.sub(sum, i64x2.splat(ROOT_HALF_BITS)), 52);
  const e = f64x2.sub(v128.or(exponent, f64x2.splat(TWO_TO_52)), f64x2.splat(TWO_TO_52));
  // A small x has digits that 1 + x has lost.
  const f = v128.bitselect(x, f64x2.sub(i64x2.sub(sum, i64x2.shl(exponent, 52)), one), f64x2.lt(e, one));
  const s = f64x2.div(f, f64x2.add(f64x2.splat(2), f));
  const z = f64x2.mul(s, s);
  const z2 = f64x2.mul(z, z);
  let series = inline.always(linear(2.0 / 17, 2.0 / 19, z));
  series = f64x2.add(f64x2.mul(series, z2), inline.always(linear(2.0 / 13, 2.0 / 15, z)));
  series = f64x2.add(f64x2.mul(series, z2), inline.always(linear(2.0 / 9, 2.0 / 11, z)));
  series = f64x2.add(f64x2.mul(series, z2), inline.always(linear(2.0 / 5, 2.0 / 7, z)));
  series = f64x2.add(f64x2.mul(series, z2), inline.always(linear(2, 2.0 / 3, z)));
  return f64x2.add(f64x2.mul(s, series), f64x2.mul(e, f64x2.splat(Math.LN2)));
}

/** out = log(1 + scale · values). These logarithms are most of a fit's work. */
export function logsOnePlus(values: Doubles, scale: f64, count: i32, out: Doubles): void {
  const scales = f64x2.splat(scale);
  // The last pair overlaps the one before it if the count, which is at least 2, is odd.
  for (let next = 0; next < count; next += 2) {
    const at = min(next, count - 2);
    out.setVector(at, inline.always(logsOfLanes(f64x2.mul(values.vector(at), scales))));
  }
}
