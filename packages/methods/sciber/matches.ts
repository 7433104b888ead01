// Steps 4 and 5: which clusters share more markers than chance allows.
import { order, positionsOf } from "#compute/indices.ts";
import { type Matrix64, zeros64 } from "#compute/matrix.ts";

export type MatchRule = { readonly omega: number } | { readonly alpha: number };

export interface Match {
  readonly reference: number;
  readonly query: number;
  readonly logP: number;
  /** The markers of both clusters, in the query cluster's order. */
  readonly shared: Int32Array;
  /** The two-sided test also rewards clusters that share unusually few markers. */
  readonly belowChance: boolean;
}

export interface Matching {
  /** Reference clusters × query clusters: ln p, which stays in order where p would underflow. */
  readonly logP: Matrix64;
  /** Best first. */
  readonly matches: readonly Match[];
}

/** Tables this close in probability count as equally likely. */
const TIE = Math.log1p(1e-7);

/** ln p of Fisher's two-sided exact test, for each overlap 0 … h of two sets of h among `genes` ≥ 2h. */
export function overlapLogP(h: number, genes: number): Float64Array {
  const logFactorial = new Float64Array(genes + 1);
  for (let n = 2; n <= genes; n++) logFactorial[n] = logFactorial[n - 1] + Math.log(n);
  const logChoose = (n: number, r: number) => logFactorial[n] - logFactorial[r] - logFactorial[n - r];
  const logChances = new Float64Array(h + 1).map(
    (_, overlap) => logChoose(h, overlap) + logChoose(genes - h, h - overlap) - logChoose(genes, h),
  );
  return logChances.map((own) => {
    const multiple = logChances.reduce(
      (sum, other) => (other <= own + TIE ? sum + Math.exp(other - own) : sum),
      0,
    );
    return Math.min(0, own + Math.log(multiple));
  });
}

/** Gives each query cluster its likeliest reference cluster, and keeps the best of these pairs. */
export function matchClusters(
  referenceMarkers: readonly Int32Array[],
  queryMarkers: readonly Int32Array[],
  { h, genes, rule }: { h: number; genes: number; rule: MatchRule },
): Matching {
  const table = overlapLogP(h, genes);
  const logP = zeros64(referenceMarkers.length, queryMarkers.length);
  const candidates = queryMarkers.map((markers, query): Match => {
    const places = positionsOf(markers, genes);
    let reference = 0;
    for (const [row, theirs] of referenceMarkers.entries()) {
      let overlap = 0;
      for (let i = 0; i < theirs.length; i++) if (places[theirs[i]] >= 0) overlap++;
      logP.data[row * logP.cols + query] = table[overlap];
      if (table[overlap] < logP.data[reference * logP.cols + query]) reference = row;
    }
    const shared = markers.filter((gene) => referenceMarkers[reference].includes(gene));
    return {
      reference,
      query,
      logP: table[shared.length],
      shared,
      belowChance: shared.length < (h * h) / genes,
    };
  });
  const ranked = Array.from(order(candidates.map((match) => match.logP)), (query) => candidates[query]);
  const matches =
    "alpha" in rule
      ? ranked.filter((match) => Math.exp(match.logP) <= rule.alpha)
      : ranked.slice(0, Math.ceil(rule.omega * ranked.length));
  return { logP, matches };
}
