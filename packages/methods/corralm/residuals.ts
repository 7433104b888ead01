import type { Margins } from "./margins.ts";
import type { CorralmParameters } from "./parameters.ts";

/** An outer product: one value per gene times one per cell of a batch. */
export interface Term {
  readonly genes: Float64Array;
  readonly cells: Float64Array;
}

export interface Residual {
  /**
   * The residual of a transformed share p, given the gene's share r, the cell's share c and one count's share.
   * It is 0 where the formula would divide by 0.
   */
  of(p: number, r: number, c: number, unit: number): number;
  /** Terms that add up to the residuals of a table in which every share is `p`. */
  background(p: number, margins: Margins): Term[];
}

export const TRANSFORMS: Record<CorralmParameters["vst"], (count: number) => number> = {
  none: (count) => count,
  sqrt: Math.sqrt,
  freemantukey: (count) => Math.sqrt(count) + Math.sqrt(count + 1),
  anscombe: (count) => 2 * Math.sqrt(count + 3 / 8),
};

/** scale · r^power · c^power, and 0 where either is 0. No term at all if the scale is 0. */
function powerTerm({ geneShares, cellShares }: Margins, scale: number, power: number): Term[] {
  if (scale === 0) return [];
  const raise = (share: number) => (share > 0 ? share ** power : 0);
  return [{ genes: geneShares.map((share) => scale * raise(share)), cells: cellShares.map(raise) }];
}

/** Chebyshev nodes in ln c across the positive shares, or the shares themselves if they are as few. */
function interpolationNodes(cellShares: Float64Array): number[] {
  const logs = Float64Array.from(new Set(cellShares.filter((share) => share > 0)), Math.log).sort();
  const [low, high] = [logs[0], logs[logs.length - 1]];
  const count = high - low > Math.log(1e4) ? 24 : high - low > Math.log(100) ? 16 : 12;
  if (logs.length <= count) return [...new Set(logs)];
  return Array.from(
    { length: count },
    (_, node) => (low + high) / 2 + ((high - low) / 2) * Math.cos((Math.PI * (node + 0.5)) / count),
  );
}

/** A function that is smooth in ln c, as a few terms: its values at the nodes times their Lagrange polynomials. */
function interpolatedTerms(f: (r: number, c: number) => number, { geneShares, cellShares }: Margins): Term[] {
  const nodes = interpolationNodes(cellShares);
  const terms = nodes.map((node) => {
    const others = nodes.filter((other) => other !== node);
    const basis = (at: number) =>
      others.reduce((product, other) => (product * (at - other)) / (node - other), 1);
    const share = Math.exp(node);
    return {
      genes: geneShares.map((r) => f(r, share)),
      cells: cellShares.map((c) => (c > 0 ? basis(Math.log(c)) : 0)),
    };
  });
  if (!cellShares.includes(0)) return terms;
  return [...terms, { genes: geneShares.map((r) => f(r, 0)), cells: cellShares.map((c) => Number(c === 0)) }];
}

const standardized: Residual = {
  of: (p, r, c) => (r * c > 0 ? (p - r * c) / Math.sqrt(r * c) : 0),
  background: (p, margins) => [...powerTerm(margins, p, -0.5), ...powerTerm(margins, -1, 0.5)],
};

const freemanTukey: Residual = {
  of: (p, r, c, unit) => Math.sqrt(p) + Math.sqrt(p + unit) - Math.sqrt(4 * r * c + unit),
  background: (p, margins) =>
    interpolatedTerms((r, c) => freemanTukey.of(p, r, c, 1 / margins.total), margins),
};

const hellinger: Residual = {
  of: (p, r) => (r > 0 ? Math.sqrt(p / r) : 0),
  background: (p, { geneShares, cellShares }) => [
    { genes: geneShares.map((r) => hellinger.of(p, r, 0, 0)), cells: cellShares.map(() => 1) },
  ],
};

export const RESIDUALS: Record<CorralmParameters["residual"], Residual> = {
  indexed: {
    of: (p, r, c) => (r * c > 0 ? p / (r * c) - 1 : 0),
    background: (p, margins) => [...powerTerm(margins, p, -1), ...powerTerm(margins, -1, 0)],
  },
  standardized,
  pearson: standardized,
  hellinger,
  freemantukey: freemanTukey,
};
