// Which clusters of two batches are the same cell type, judged by their mean expression alone.

import { dot, mean, median } from "#compute/statistics.ts";
import { type ClusterProfile, inOwnSpan, minus, squaredGap } from "../cluster/profiles.ts";
import { type Link, mutualNearest, nearestIn } from "../neighbors/mutual-nearest.ts";

// Limits on the squared distance that may remain between two clusters of one type once the batch effect is undone.
/** A type's own response to a batch is rarely much larger than the response that all types have in common. */
const MOST_PER_EFFECT = 2;
/** Twice that is allowed above this cosine: the type responds as the others do, only more, as monocytes to interferon. */
const FOLLOWS_EFFECT = 0.25;
/** Unrelated types remain about the usual distance apart; a strong effect leaves a part of itself on top. */
const SHARE_OF_TYPICAL = 0.6;
const SHARE_OF_EFFECT = 0.2;
/** A distance is negligible below this share of both the usual one and the scatter within a type. */
const NEGLIGIBLE_SHARE = 0.1;
/** Two clusters of one batch can be parts of one type only within this share of the usual distance. */
const PART_SHARE = 1 / 3;

/** The profile of an average cluster. Each counts alike, so that abundance has no say. */
function average(clusters: readonly ClusterProfile[]): ClusterProfile {
  const center = new Float64Array(clusters[0].center.length);
  for (const cluster of clusters) {
    for (let gene = 0; gene < center.length; gene++) center[gene] += cluster.center[gene] / clusters.length;
  }
  const scatter = mean(clusters.map((cluster) => cluster.scatter));
  const noise = mean(clusters.map((cluster) => cluster.scatter / cluster.cells)) / clusters.length;
  return { center, scatter, cells: noise > 0 ? scatter / noise : 1 };
}

class BatchPair {
  readonly gaps: number[][];
  /** The usual squared distance between two types of one batch. */
  private readonly typical: number;
  /** For each cluster of either batch, its mean squared distance from the others of that batch. */
  private readonly distinct: number[][];
  readonly negligible: number;

  constructor(
    private readonly first: readonly ClusterProfile[],
    private readonly second: readonly ClusterProfile[],
  ) {
    this.gaps = first.map((a) => second.map((b) => squaredGap(a, b)));
    const gapsWithin = [first, second].map((clusters) =>
      clusters.map((a) => clusters.filter((b) => b !== a).map((b) => squaredGap(a, b))),
    );
    this.distinct = gapsWithin.map((rows) => rows.map(mean));
    const within = gapsWithin.flat(2);
    this.typical = within.length > 0 ? median(within) : Number.POSITIVE_INFINITY;
    this.negligible =
      NEGLIGIBLE_SHARE * Math.min(this.typical, median([...first, ...second].map(({ scatter }) => scatter)));
  }

  /** The batch effect that these links imply is the step between the two averages. */
  private ends(links: readonly Link[]): [ClusterProfile, ClusterProfile] {
    return [average(links.map(([a]) => this.first[a])), average(links.map(([, b]) => this.second[b]))];
  }

  /** The squared distances that remain after the step between two profiles is undone. */
  gapsAfter([from, to]: readonly ClusterProfile[]): number[][] {
    const shift = minus(to.center, from.center);
    const [along, alongSecond] = [this.first, this.second].map((clusters) =>
      clusters.map(({ center }) => dot(center, shift)),
    );
    const length = dot(shift, shift);
    return this.gaps.map((row, a) => row.map((gap, b) => gap - 2 * (alongSecond[b] - along[a]) + length));
  }

  /** Above 1 if the pair differs by more than the batch effect that the other links show can explain. */
  misfit([a, b]: Link, others: readonly Link[]): number {
    const [from, to] = this.ends(others);
    const noise = [this.first[a], this.second[b], from, to].reduce(
      (sum, { scatter, cells }) => sum + scatter / cells,
      0,
    );
    const rest = minus(minus(this.first[a].center, from.center), minus(this.second[b].center, to.center));
    const effect = Math.max(0, squaredGap(from, to));
    const squares = dot(rest, rest);
    const follows = -dot(rest, minus(to.center, from.center)) > FOLLOWS_EFFECT * Math.sqrt(squares * effect);
    // A type that lies far from all others may differ by more and still be unmistakable.
    const usual = Math.max(this.typical, Math.sqrt(this.distinct[0][a] * this.distinct[1][b]) || 0);
    const allowed = Math.min(
      (follows ? 2 : 1) * MOST_PER_EFFECT * effect + this.negligible,
      SHARE_OF_TYPICAL * usual + SHARE_OF_EFFECT * effect,
    );
    return (squares - noise) / allowed;
  }

  /** Drops the link that fits the others least, until all fit. Of two that disagree, the nearer pair stays. */
  consistent(links: readonly Link[]): Link[] {
    if (links.length < 2) return [...links];
    const misfits = links.map((link) =>
      this.misfit(
        link,
        links.filter((other) => other !== link),
      ),
    );
    if (misfits.every((misfit) => !(misfit > 1))) return [...links];
    const faults = links.length === 2 ? links.map(([a, b]) => this.gaps[a][b]) : misfits;
    const worst = faults.indexOf(Math.max(...faults));
    return this.consistent(links.filter((_, index) => index !== worst));
  }

  /** Matches the clusters under a first guess of the batch effect, then under the effect that the matches show. */
  matchFrom(guess: readonly ClusterProfile[]): Link[] {
    const links = this.consistent(mutualNearest(this.gapsAfter(guess)));
    return this.consistent(mutualNearest(this.gapsAfter(this.ends(links))));
  }

  /**
   * Links for clusters of the first batch that are parts of a type that the second has left whole. The whole then
   * lies between the linked part and the unlinked one, about where their sizes put it.
   */
  partsBeside(links: readonly Link[]): Link[] {
    return this.first.flatMap((part, index): Link[] => {
      if (links.some(([a]) => a === index)) return [];
      const gaps = links.map(([a]) => squaredGap(part, this.first[a]));
      const link = links[nearestIn(gaps)];
      const [sibling, whole] = [this.first[link[0]], this.second[link[1]]];
      const others = links.filter((other) => other !== link);
      const [from, to] = others.length > 0 ? this.ends(others) : [sibling, sibling];
      const offset = minus(minus(whole.center, to.center), minus(sibling.center, from.center));
      const noise = sibling.scatter / sibling.cells;
      const gap = Math.min(...gaps);
      const position = (dot(offset, minus(part.center, sibling.center)) - noise) / gap;
      const expected = part.cells / (part.cells + sibling.cells);
      return gap < this.negligible || (gap < PART_SHARE * this.typical && position > expected / 2)
        ? [[index, link[1]]]
        : [];
    });
  }
}

/**
 * A batch effect moves all types in much the same way, so the links must agree on one shift. Each likely shift is
 * tried, and the one that links the most clusters wins, unless it needs far longer links than another does.
 * The nearest pair is always linked: batches that share nothing look just like a strong batch effect.
 */
export function linkClusters(
  ofFirst: readonly ClusterProfile[],
  ofSecond: readonly ClusterProfile[],
): Link[] {
  const both = inOwnSpan([...ofFirst, ...ofSecond]);
  const [first, second] = [both.slice(0, ofFirst.length), both.slice(ofFirst.length)];
  const pair = new BatchPair(first, second);
  const guesses = [
    [average(first), average(second)],
    ...mutualNearest(pair.gaps).map(([a, b]) => [first[a], second[b]]),
  ];
  const length = (links: readonly Link[]) => mean(links.map(([a, b]) => pair.gaps[a][b]));
  const matchings = guesses.map((guess) => pair.matchFrom(guess)).sort((a, b) => length(a) - length(b));
  const longest = 2 * Math.max(0, length(matchings[0])) + pair.negligible;
  const links = matchings.reduce((best, other) =>
    other.length > best.length && length(other) <= longest ? other : best,
  );
  const flipped = (some: readonly Link[]) => some.map(([a, b]): Link => [b, a]);
  return [
    ...links,
    ...pair.partsBeside(links),
    ...flipped(new BatchPair(second, first).partsBeside(flipped(links))),
  ];
}
