import { Floats } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

// biome-ignore lint/complexity/noStaticOnlyClass: only methods can be marked for inlining
export class Adam {
  /**
   * One step on four weights, whose moments lie `size` and 2 · `size` values further on.
   * `rate` is the learning rate over 1 − 0.9ʲ, and `unbias` is 1 / √(1 − 0.999ʲ).
   */
  @inline static update(weights: Floats, gradient: v128, size: i32, rate: f32, unbias: f32): void {
    const old = weights.vector(0);
    const decayed = Simd.addProduct(gradient, old, f32x4.splat(1e-6));
    let first = weights.vector(size);
    let second = weights.vector(2 * size);
    first = Simd.addProduct(first, f32x4.sub(decayed, first), f32x4.splat(0.1));
    second = Simd.addProduct(second, f32x4.sub(f32x4.mul(decayed, decayed), second), f32x4.splat(0.001));
    weights.setVector(size, first);
    weights.setVector(2 * size, second);
    const spread = Simd.addProduct(f32x4.splat(0.01), f32x4.sqrt(second), f32x4.splat(unbias));
    weights.setVector(0, f32x4.sub(old, f32x4.div(f32x4.mul(first, f32x4.splat(rate)), spread)));
  }
}

// biome-ignore lint/complexity/noStaticOnlyClass: as above
export class Draws {
  /** Uniform on (0, 1), from the seed and the places `index` … `index` + 3 alone. The shaders draw the same numbers. */
  @inline static uniform(seed: u32, index: i32): v128 {
    let x = i32x4.add(i32x4.splat(index), i32x4(0, 1, 2, 3));
    x = i32x4.add(i32x4.splat(seed), i32x4.mul(x, i32x4.splat(0x9e3779b9)));
    x = i32x4.mul(v128.xor(x, i32x4.shr_u(x, 16)), i32x4.splat(0x21f0aaad));
    x = i32x4.mul(v128.xor(x, i32x4.shr_u(x, 15)), i32x4.splat(0x735a2d97));
    const whole = f32x4.convert_i32x4_s(i32x4.shr_u(x, 9));
    return f32x4.mul(f32x4.add(whole, f32x4.splat(0.5)), f32x4.splat(1.0 / 8388608));
  }
}
