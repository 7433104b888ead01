import { neighborhoods } from "#analysis/neighbors/search.ts";
import { crossTabulate, type Factor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import type { CellLinks } from "#methods/method.ts";
import type { Project } from "../project/project.ts";

/** What a simulation knows of each cell. */
export type Truth = Readonly<Record<"batch" | "type" | "condition", Factor>>;

/** Each is read off the cells' nearest neighbours, and is absent where the cells cannot show it. */
export interface TruthScores {
  /** Neighbours from another batch, over as many as chance would give within the cell's type: 0 apart, 1 mixed. */
  readonly mixing?: number;
  /** The share of neighbours of the cell's own type. */
  readonly purity: number;
  /** The same, for the types that only one batch has. */
  readonly lonePurity?: number;
  /** As `mixing`, for the conditions and turned round: 0 blended, 1 apart. */
  readonly conditionSeparation?: number;
}

const TRUTH_NEIGHBORS = 15;

export function truthOf(project: Project): Truth {
  return {
    batch: project.factor("batch"),
    type: project.factor("cell_type"),
    condition: project.factor("condition"),
  };
}

/** For each cell, the share of its type's other cells that are in another group. */
function chanceOfOthers(type: Factor, group: Factor): Float64Array {
  const counts = crossTabulate(type, group);
  const sizes = counts.map((row) => row.reduce((sum, count) => sum + count, 0));
  return Float64Array.from(
    type.codes,
    (own, cell) => (sizes[own] - counts[own][group.codes[cell]]) / Math.max(1, sizes[own] - 1),
  );
}

export async function scoreAgainstTruth(embedding: Matrix, truth: Truth, job: Job): Promise<TruthScores> {
  const k = Math.min(TRUTH_NEIGHBORS + 1, embedding.rows);
  const { indices } = await neighborhoods(embedding, k, job);
  const othersNearby = ({ codes }: Factor) =>
    Float64Array.from(codes, (own, cell) => {
      const near = indices.subarray(cell * k + 1, (cell + 1) * k);
      return near.filter((other) => codes[other] !== own).length / (k - 1);
    });

  function blending(group: Factor): number | undefined {
    const chance = chanceOfOthers(truth.type, group);
    const canBlend = (_: number, cell: number) => chance[cell] > 0;
    const observed = othersNearby(group).filter(canBlend);
    return observed.length > 0 ? Math.min(1, mean(observed) / mean(chance.filter(canBlend))) : undefined;
  }

  const strangers = othersNearby(truth.type);
  const otherBatches = chanceOfOthers(truth.type, truth.batch);
  const loneStrangers = strangers.filter((_, cell) => otherBatches[cell] === 0);
  const conditionBlending = blending(truth.condition);
  return {
    mixing: blending(truth.batch),
    purity: 1 - mean(strangers),
    lonePurity: loneStrangers.length > 0 ? 1 - mean(loneStrangers) : undefined,
    conditionSeparation: conditionBlending === undefined ? undefined : 1 - conditionBlending,
  };
}

/** The share of matched pairs whose two cells are of one type. */
export function shareOfTruePairs({ from, to }: CellLinks, { codes }: Factor): number {
  return from.filter((cell, pair) => codes[cell] === codes[to[pair]]).length / from.length;
}

/** The factor whose use is most concentrated in one cell type, with that type and its share of the use. */
export function clearestFactor({ cols, data }: Matrix, { codes, levels }: Factor) {
  const candidates = Array.from({ length: cols }, (_, index) => {
    const use = new Float64Array(levels.length);
    for (const [cell, type] of codes.entries()) use[type] += Math.abs(data[cell * cols + index]);
    const most = Math.max(...use);
    return { index, type: levels[use.indexOf(most)], share: most / (mean(use) * use.length) || 0 };
  });
  return candidates.reduce((best, candidate) => (candidate.share > best.share ? candidate : best));
}
