import gammaln from "@stdlib/math-base-special-gammaln";

/** From here the asymptotic series are good to 14 digits. */
const ASYMPTOTIC = 15;

export function digamma(x: number): number {
  if (x < ASYMPTOTIC) return digamma(x + 1) - 1 / x;
  const s = 1 / (x * x);
  return Math.log(x) - 0.5 / x - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))));
}

export function trigamma(x: number): number {
  const s = 1 / (x * x);
  if (x < ASYMPTOTIC) return trigamma(x + 1) + s;
  return s / 2 + (1 + s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - (s * 5) / 66))))) / x;
}

/** The positive x at which a falling function has the value, by bisection of log x. */
function solveFalling(falling: (x: number) => number, value: number): number {
  let [low, high] = [-60, 60];
  for (let step = 0; step < 60; step++) {
    const middle = (low + high) / 2;
    if (falling(Math.exp(middle)) > value) low = middle;
    else high = middle;
  }
  return Math.exp(low);
}

export function inverseTrigamma(value: number): number {
  return solveFalling(trigamma, value);
}

/** The regularised incomplete beta function Iₓ(a, b), by its continued fraction (DLMF 8.17.22). */
function incompleteBeta(x: number, a: number, b: number): number {
  if (x <= 0) return 0;
  if (x > (a + 1) / (a + b + 2)) return 1 - incompleteBeta(1 - x, b, a);
  let tail = 1;
  for (let m = 50 + Math.ceil(10 * Math.sqrt(Math.max(a, b))); m >= 0; m--) {
    tail = 1 - ((a + m) * (a + b + m) * x) / ((a + 2 * m) * (a + 2 * m + 1)) / tail;
    if (m > 0) tail = 1 + (m * (b - m) * x) / ((a + 2 * m - 1) * (a + 2 * m)) / tail;
  }
  const logFront = a * Math.log(x) + b * Math.log1p(-x) + gammaln(a + b) - gammaln(a) - gammaln(b);
  return Math.exp(logFront) / (a * tail);
}

function upperTailF(f: number, numerator: number, denominator: number): number {
  return incompleteBeta(denominator / (denominator + numerator * f), denominator / 2, numerator / 2);
}

export function twoSidedT(statistic: number, degrees: number): number {
  return upperTailF(statistic * statistic, 1, degrees);
}

export function quantileF(share: number, numerator: number, denominator: number): number {
  return solveFalling((f) => upperTailF(f, numerator, denominator), 1 - share);
}
