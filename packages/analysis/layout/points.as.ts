import { Floats } from "../../compute/wasm/kernel.as";

/** Four points of a layout in vector lanes. It is a class because only methods can be marked for inlining. */
// biome-ignore lint/complexity/noStaticOnlyClass: see above
export class Points {
  /** x, y of point a, then x, y of point b. */
  @inline static pair(positions: Floats, a: i32, b: i32): v128 {
    return v128.load64_lane(positions.address(2 * b), v128.load64_zero(positions.address(2 * a)), 1);
  }

  @inline static xs(low: v128, high: v128): v128 {
    return v128.shuffle<f32>(low, high, 0, 2, 4, 6);
  }

  @inline static ys(low: v128, high: v128): v128 {
    return v128.shuffle<f32>(low, high, 1, 3, 5, 7);
  }

  @inline static squaredLength(x: v128, y: v128): v128 {
    return f32x4.add(f32x4.mul(x, x), f32x4.mul(y, y));
  }
}
