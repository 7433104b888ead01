import { compareCodePoints } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { median } from "#compute/statistics.ts";
import type { GeneScores } from "./gene-scores.ts";

/** The `count` genes of highest score, best first. Ties go in file order; unexpressed genes are left out. */
export function topGenes({ mean, score }: GeneScores, count: number): Int32Array {
  // Sparse data has many exact ties, which rounding noise would otherwise shuffle.
  const rounded = score.map((value) => Math.round(value * 1e10));
  const candidates = indicesWhere(score.length, (gene) => mean[gene] !== 0 || score[gene] !== 0);
  const cutoff = Float64Array.from(candidates, (gene) => rounded[gene])
    .sort()
    .at(-count);
  return candidates
    .filter((gene) => cutoff === undefined || rounded[gene] >= cutoff)
    .sort((a, b) => rounded[b] - rounded[a] || a - b)
    .slice(0, count);
}

/**
 * The `count` genes that the most batches list, ordered by their median place in those lists
 * (Stuart et al. 2019, doi:10.1016/j.cell.2019.05.031).
 * @param lists - Each batch's top genes, best first.
 */
export function genesAcrossBatches(
  lists: readonly Int32Array[],
  geneNames: readonly string[],
  count: number,
): Int32Array {
  const placesOf = new Map<number, number[]>();
  for (const list of lists) {
    for (const [place, gene] of list.entries()) {
      const places = placesOf.get(gene);
      if (places) places.push(place);
      else placesOf.set(gene, [place]);
    }
  }
  const listed = Array.from(placesOf, ([gene, places]) => ({
    gene,
    votes: places.length,
    place: median(places),
  }));
  const votesNeeded = listed.map(({ votes }) => votes).sort((a, b) => b - a)[
    Math.min(count, listed.length) - 1
  ];
  const chosen = listed
    .filter(({ votes }) => votes >= votesNeeded)
    .sort(
      (a, b) =>
        Number(a.votes === votesNeeded) - Number(b.votes === votesNeeded) ||
        a.place - b.place ||
        b.votes - a.votes ||
        compareCodePoints(geneNames[a.gene], geneNames[b.gene]),
    );
  return Int32Array.from(chosen.slice(0, count), ({ gene }) => gene);
}
