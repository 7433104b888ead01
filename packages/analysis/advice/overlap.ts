// Which batches show evidence of a population in common. Without it, batch and cell type cannot be told apart.
import { quoteList } from "#compute/errors.ts";
import { cellsByLevel, type Factor, levelSizes, takeFactor } from "#compute/factor.ts";
import { order, range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { centerColumns } from "#compute/matrix.ts";
import { type SparseMatrix, toDense } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { dot, sumOfSquares } from "#compute/statistics.ts";
import { type ClusterProfile, minus, squaredGap } from "../cluster/profiles.ts";
import { sampleEachGroup } from "../metrics/sampling.ts";
import { readRows } from "../preprocess/passes.ts";
import { findSplits, profilesOf, type Split } from "./populations.ts";

/** A smaller batch can show nothing either way. */
export const MIN_JUDGED_CELLS = 20;
const CELLS_PER_BATCH = 300;
/** Distinct types lie farther apart than this, in squared distance over the scatter within a type. */
const NEAR = 0.1;
/** Up to here, a distance is taken for a batch effect if the cells also vary along the same genes. */
const FAIRLY_NEAR = 0.25;
const SAME_COVARIATION = 0.7;
/** The least cosine between two batches' differences of populations: unrelated ones have about 0. */
const SAME_CONTRAST = 0.4;
/** A population belongs to one of another batch if it is this much nearer to it than that one is to its neighbours. */
const NEARER = 0.5;

export interface Overlap {
  /** Batch numbers. Each group hangs together by shared populations, and shows none with another. Largest first. */
  readonly groups: readonly (readonly number[])[];
}

/** A sample of one batch. Most batches are settled by their mean, so their splits are found only on request. */
interface Batch {
  readonly level: number;
  readonly values: SparseMatrix;
  readonly whole: ClusterProfile;
  splits?: readonly Split[];
}

const relativeGap = (a: ClusterProfile, b: ClusterProfile) =>
  (2 * squaredGap(a, b)) / (a.scatter + b.scatter);

/** Whether two sets of cells lie closer together than distinct types do. */
export const liesNear = (a: ClusterProfile, b: ClusterProfile) => !(relativeGap(a, b) >= NEAR);

function contrastCosine([a, restA]: Split, [b, restB]: Split): number {
  const product = dot(minus(a.center, restA.center), minus(b.center, restB.center));
  return Math.abs(product) / Math.sqrt(squaredGap(a, restA) * squaredGap(b, restB));
}

/** The RV coefficient of two sets of cells' covariances between genes, without the variances and without noise. */
async function covariation(batches: readonly Batch[], { backend }: Job): Promise<number> {
  const [first, second] = batches.map(({ values, whole }) => {
    const centered = centerColumns(toDense(values), whole.center);
    const variances = new Float64Array(centered.cols);
    for (let at = 0; at < centered.data.length; at++)
      variances[at % centered.cols] += centered.data[at] ** 2 / centered.rows;
    return { centered, variances };
  });
  const shared = async (a: typeof first, b: typeof first) => {
    const { rows, cols, data } = await backend.multiply(a.centered, b.centered, { transposeB: true });
    for (let cell = 0; a === b && cell < rows; cell++) data[cell * (cols + 1)] = 0;
    return sumOfSquares(data) / (rows * (a === b ? cols - 1 : cols)) - dot(a.variances, b.variances);
  };
  return (
    (await shared(first, second)) / Math.sqrt((await shared(first, first)) * (await shared(second, second)))
  );
}

async function sharePopulation(a: Batch, b: Batch, job: Job): Promise<boolean> {
  a.splits ??= await findSplits(a.values, job);
  b.splits ??= await findSplits(b.values, job);
  const [ofA, ofB] = [a.splits, b.splits];
  if (ofA.some((first) => ofB.some((second) => contrastCosine(first, second) > SAME_CONTRAST))) return true;
  const pairs = [a.whole, ...ofA.flat()].flatMap((p) => [b.whole, ...ofB.flat()].map((q) => [p, q] as const));
  const widest = Math.max(0, ...[...ofA, ...ofB].map((split) => squaredGap(...split)));
  if (pairs.some((pair) => liesNear(...pair) || squaredGap(...pair) < NEARER * widest)) return true;
  return relativeGap(a.whole, b.whole) < FAIRLY_NEAR && (await covariation([a, b], job)) > SAME_COVARIATION;
}

/**
 * Two batches overlap if some of their cells lie close together as they are, or if their populations differ from
 * each other in the same way, however far apart the batches lie. Batches too small to judge join the largest group.
 *
 * @param values - The preprocessor's `balancedValues`, of all cells or of a sample.
 */
export async function findOverlap(values: SparseMatrix, batch: Factor, job: Job): Promise<Overlap> {
  const quiet = { ...job, progress: () => {}, notice: () => {} };
  const sizes = levelSizes(batch);
  const cells = sampleEachGroup(batch, () => CELLS_PER_BATCH, job.random.fork("overlap"));
  const sample = await readRows(values, cells, job);
  const rowsOf = cellsByLevel(takeFactor(batch, cells));
  const levels = [...order(sizes, "descending")];
  let groups: Batch[][] = [];
  for (const [done, level] of levels.filter((level) => sizes[level] >= MIN_JUDGED_CELLS).entries()) {
    await checkpoint(job, "Looking for shared populations", done / levels.length);
    const rows = selectRows(sample, rowsOf[level]);
    const [whole] = await profilesOf(rows, [range(rows.rows)], quiet);
    const own = { level, values: rows, whole };
    const joined: Batch[][] = [];
    for (const group of groups) {
      const gaps = group.map(({ whole }) => relativeGap(whole, own.whole));
      let linked = group.some(({ whole }) => liesNear(whole, own.whole));
      for (const at of order(gaps)) linked ||= await sharePopulation(group[at], own, quiet);
      if (linked) joined.push(group);
    }
    groups = [...groups.filter((group) => !joined.includes(group)), [...joined.flat(), own]];
  }
  const cellsIn = (group: readonly number[]) => group.reduce((count, level) => count + sizes[level], 0);
  const [largest = [], ...others] = groups
    .map((group) => group.map(({ level }) => level).sort((a, b) => a - b))
    .sort((a, b) => cellsIn(b) - cellsIn(a) || a[0] - b[0]);
  return { groups: [[...largest, ...levels.filter((level) => sizes[level] < MIN_JUDGED_CELLS)], ...others] };
}

/** Says which batches stand apart, when there are several groups. */
export function describeOverlap({ groups }: Overlap, { levels }: Factor): string {
  const names = (groups[0].length > 1 ? groups.slice(1) : groups).flat().map((level) => levels[level]);
  const which =
    groups[0].length > 1
      ? `${quoteList(names, 5)} ${names.length > 1 ? "show" : "shows"} no cell population in common with the other batches`
      : `The batches ${quoteList(names, 5)} show no cell population in common`;
  return `${which}, so a batch effect cannot be told from a difference of cell type.`;
}
