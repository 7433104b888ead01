const SAMPLES = 300;
const STEPS = 50;

/**
 * The a and b of 1 / (1 + a · d^(2b)) that best fit, on [0, 3], the curve that is 1 up to `minDist`
 * and exp(minDist − d) beyond. By damped Gauss-Newton steps in ln a and b.
 */
export function fitCurve(minDist: number): { a: number; b: number } {
  let [logA, b] = [0, 1];
  for (let step = 0; step < STEPS; step++) {
    let [aa, ab, bb, alongA, alongB] = [0, 0, 0, 0, 0];
    for (let sample = 1; sample < SAMPLES; sample++) {
      const distance = (3 * sample) / (SAMPLES - 1);
      const logSquared = 2 * Math.log(distance);
      const fitted = 1 / (1 + Math.exp(logA + b * logSquared));
      const residual = Math.min(1, Math.exp(minDist - distance)) - fitted;
      const byA = fitted * (fitted - 1);
      const byB = byA * logSquared;
      aa += byA * byA;
      ab += byA * byB;
      bb += byB * byB;
      alongA += byA * residual;
      alongB += byB * residual;
    }
    const scale = 0.5 / (aa * bb - ab * ab);
    logA += scale * (bb * alongA - ab * alongB);
    b += scale * (aa * alongB - ab * alongA);
  }
  return { a: Math.exp(logA), b };
}
