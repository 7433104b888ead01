// The merges of MNN or SMNN in the search copy, as the iterations of one stage.
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { StagePlan } from "#compute/workspace/plan.ts";
import { lookAt, takeHeldRows } from "#compute/workspace/rows.ts";
import { runStage } from "#compute/workspace/stage.ts";
import type { CellLinks } from "../method.ts";
import { type CorrectionRule, correctCopy, type Step } from "./correction.ts";
import { type Group, joinGroups } from "./groups.ts";
import type { Merger } from "./merge-order.ts";
import { findHeldPairs, joinLinks, pairingCost, type Reach } from "./pairs.ts";
import { smoothingWork } from "./smoothing.ts";

export interface PairingMerger extends Merger<Group> {
  /** @param searches - The sets of cells between which pairs are sought, if not all that are eligible. */
  merge(
    left: Group,
    right: Group,
    searches?: readonly (readonly [left: Int32Array, right: Int32Array])[],
  ): Promise<Group>;
}

/** Makes all the merges. It is called again if a device is lost, and must then ask for the same. */
export type MergeScript = (merger: PairingMerger) => Promise<void>;

export interface DoneStep extends Step {
  /** The right cells before they moved, if those are kept. */
  readonly positions?: Matrix;
}

export interface MergeRule extends CorrectionRule, Reach {
  readonly batches: number;
  readonly keepsPositions: boolean;
}

/** As if the batches were equally large, and each met half of the cells. */
export function mergePlan({ rows, cols, data }: Matrix, rule: MergeRule, searches: boolean): StagePlan {
  const [merges, left, right] = [rule.batches - 1, rows / 2, rows / rule.batches];
  const pairing = pairingCost(searches ? left : 0, right, cols, rule.k);
  const judges = rule.varAdj ? Math.min(left + right, 2 * (rule.sampleSize ?? rows)) : 0;
  const correcting = smoothingWork(right, cols) + 2 * right * judges * cols;
  return {
    name: "Merging batches",
    multiplyAdds: merges * (pairing.multiplyAdds + correcting),
    multiplyAddsOnWasm: merges * (pairing.multiplyAddsOnWasm + correcting),
    readBacks: merges * pairing.readBacks,
    bytesMoved: 2 * data.byteLength + 4 * merges * rows * rule.k,
  };
}

/** Runs the script, and leaves the corrected values in `matrix`. */
export function runMerges(
  matrix: Matrix,
  script: MergeScript,
  rule: MergeRule,
  job: Job,
): Promise<DoneStep[]> {
  const start = { values: matrix, steps: [] as DoneStep[], counts: [] as number[] };
  return runStage(job, mergePlan(matrix, rule, true), start, async (space, from, endIteration) => {
    const values = space.floats(from.values);
    const pair = (left: Int32Array, right: Int32Array) =>
      findHeldPairs(space, values, left, right, rule, job);
    // What was saved is answered from the record.
    const [steps, counts] = [[...from.steps], [...from.counts]];
    let [merged, counted] = [0, 0];
    await script({
      async countPairs(left, right) {
        if (counted === counts.length) counts.push((await pair(left.eligible, right.eligible)).from.length);
        return counts[counted++];
      },
      async merge(left, right, searches = [[left.eligible, right.eligible]]) {
        if (merged++ < steps.length) return joinGroups(left, right);
        const found: CellLinks[] = [];
        for (const sides of searches) found.push(await pair(...sides));
        const step = { left, right, pairs: joinLinks(found) };
        using positions = takeHeldRows(space, values, right.cells);
        await correctCopy(space, { values }, step, positions, rule, job);
        steps.push({
          ...step,
          positions: rule.keepsPositions ? (await space.read(positions))[0] : undefined,
        });
        await endIteration(async () => ({
          values: (await space.read(values))[0],
          steps: [...steps],
          counts: [...counts],
        }));
        return joinGroups(left, right);
      },
    });
    matrix.data.set((await lookAt(space, values)).data);
    return steps;
  });
}
