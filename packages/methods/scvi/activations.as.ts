// What lies between the linear layers: batch norm with ReLU and dropout, and the latent draw.
import { Doubles, Floats } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";
import { Adam, Draws } from "./shared.as";

const NORM_EPSILON: f32 = 0.001;
const NORM_MOMENTUM: f32 = 0.01;
const LEAST_VARIANCE: f32 = 1e-4;

/** Standardises `values` in place, and writes the activations. `norm` holds γ, β and the running mean and variance. */
export function normalize(
  _task: i32,
  values: Floats,
  size: i32,
  width: i32,
  norm: Floats,
  isTraining: bool,
  dropoutRate: f32,
  seed: u32,
  inverseSds: Floats,
  activations: Floats,
): void {
  const zero = f32x4.splat(0);
  const end = size * width;
  for (let unit = 0; unit < width; unit += 4) {
    let mean = norm.vector(2 * width + unit);
    let variance = norm.vector(3 * width + unit);
    if (isTraining) {
      let sum = zero;
      for (let at = unit; at < end; at += width) sum = f32x4.add(sum, values.vector(at));
      const center = f32x4.div(sum, f32x4.splat(size as f32));
      let squares = zero;
      for (let at = unit; at < end; at += width) {
        const gap = f32x4.sub(values.vector(at), center);
        squares = Simd.addProduct(squares, gap, gap);
      }
      const unbiased = f32x4.div(squares, f32x4.splat((size - 1) as f32));
      const momentum = f32x4.splat(NORM_MOMENTUM);
      norm.setVector(2 * width + unit, Simd.addProduct(mean, momentum, f32x4.sub(center, mean)));
      norm.setVector(3 * width + unit, Simd.addProduct(variance, momentum, f32x4.sub(unbiased, variance)));
      mean = center;
      variance = f32x4.div(squares, f32x4.splat(size as f32));
    }
    const inverseSd = f32x4.div(f32x4.splat(1), f32x4.sqrt(f32x4.add(variance, f32x4.splat(NORM_EPSILON))));
    inverseSds.setVector(unit, inverseSd);
    const scale = norm.vector(unit);
    const shift = norm.vector(width + unit);
    const survivorScale = f32x4.splat(1 / (1 - dropoutRate));
    for (let at = unit; at < end; at += width) {
      const standard = f32x4.mul(f32x4.sub(values.vector(at), mean), inverseSd);
      values.setVector(at, standard);
      let active = f32x4.pmax(Simd.addProduct(shift, scale, standard), zero);
      if (dropoutRate > 0) {
        const survives = f32x4.ge(Draws.uniform(seed, at), f32x4.splat(dropoutRate));
        active = v128.and(f32x4.mul(active, survivorScale), survives);
      }
      activations.setVector(at, active);
    }
  }
}

/** Turns the gradient at the active units into that before batch norm, in place, and takes Adam's step on γ and β. */
export function normalizeBackward(
  _task: i32,
  gradients: Floats,
  standardized: Floats,
  size: i32,
  width: i32,
  norm: Floats,
  dropoutRate: f32,
  inverseSds: Floats,
  modelSize: i32,
  rate: f32,
  unbias: f32,
): void {
  const survivorScale = f32x4.splat(1 / (1 - dropoutRate));
  const end = size * width;
  for (let unit = 0; unit < width; unit += 4) {
    let sum = f32x4.splat(0);
    let weighted = sum;
    for (let at = unit; at < end; at += width) {
      sum = f32x4.add(sum, gradients.vector(at));
      weighted = Simd.addProduct(weighted, gradients.vector(at), standardized.vector(at));
    }
    const mean = f32x4.div(sum, f32x4.splat(size as f32));
    const slope = f32x4.div(weighted, f32x4.splat(size as f32));
    const scale = f32x4.mul(f32x4.mul(norm.vector(unit), inverseSds.vector(unit)), survivorScale);
    for (let at = unit; at < end; at += width) {
      const explained = Simd.addProduct(mean, slope, standardized.vector(at));
      gradients.setVector(at, f32x4.mul(scale, f32x4.sub(gradients.vector(at), explained)));
    }
    Adam.update(norm.from(unit), f32x4.mul(weighted, survivorScale), modelSize, rate, unbias);
    Adam.update(norm.from(width + unit), f32x4.mul(sum, survivorScale), modelSize, rate, unbias);
  }
}

/** Standard normal values, by Box and Muller's transform. */
export function drawNoise(_task: i32, noise: Floats, count: i32, seed: u32): void {
  for (let at = 0; at < count; at++) {
    const uniform = Draws.uniform(seed, 2 * at);
    const radius = Mathf.sqrt(-2 * Mathf.log(f32x4.extract_lane(uniform, 0)));
    noise[at] = radius * Mathf.cos(Mathf.PI * (2 * f32x4.extract_lane(uniform, 1) - 1));
  }
}

/** z = m + e√v, and each cell's KL divergence from the standard normal. */
export function sampleLatent(
  _task: i32,
  posterior: Floats,
  stride: i32,
  size: i32,
  dims: i32,
  noise: Floats,
  latent: Floats,
  divergences: Doubles,
): void {
  for (let row = 0; row < size; row++) {
    let divergence: f64 = 0;
    for (let dim = 0; dim < dims; dim++) {
      const mean = posterior[row * stride + dim];
      const variance = Mathf.exp(posterior[row * stride + dims + dim]) + LEAST_VARIANCE;
      latent[row * dims + dim] = mean + noise[row * dims + dim] * Mathf.sqrt(variance);
      divergence += (mean * mean + variance - 1 - Mathf.log(variance)) as f64;
    }
    divergences[row] = divergence / 2;
  }
}

/** Replaces the posterior's values by the loss's gradient at them, given that at z. */
export function sampleLatentBackward(
  _task: i32,
  posterior: Floats,
  stride: i32,
  size: i32,
  dims: i32,
  noise: Floats,
  gradients: Floats,
  klWeight: f32,
): void {
  const weight = klWeight / (size as f32);
  for (let row = 0; row < size; row++) {
    for (let dim = 0; dim < dims; dim++) {
      const at = row * stride + dim;
      const gradient = gradients[row * dims + dim];
      const free = Mathf.exp(posterior[at + dims]);
      const variance = free + LEAST_VARIANCE;
      const throughDraw = (gradient * noise[row * dims + dim]) / Mathf.sqrt(variance);
      posterior[at] = gradient + weight * posterior[at];
      posterior[at + dims] = (free * (throughDraw + weight * (1 - 1 / variance))) / 2;
    }
  }
}
