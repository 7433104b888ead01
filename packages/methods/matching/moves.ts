// Moving cells whose values stay in a workspace from the first step to the last.
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { StagePlan } from "#compute/workspace/plan.ts";
import { lookAt } from "#compute/workspace/rows.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { defineKernel, type Held, type Workspace } from "#compute/workspace/workspace.ts";
import { moveCells } from "../common/move-cells.ts";

const MOVE = /* wgsl */ `
  let row = index / shifts.cols;
  values[cells[row] * shifts.cols + index % shifts.cols] += max(scales[row], 1.0) * shifts[index];`;

const move = defineKernel<{ values: Held; cells: Held<Int32Array>; shifts: Held; scales: Held }>({
  multiplyAdds: ({ shifts }) => shifts.rows * shifts.cols,
  wasm: (_, { values, cells, shifts, scales }) =>
    moveCells(
      values,
      cells.data,
      shifts,
      scales.data.map((scale) => Math.max(scale, 1)),
    ),
  webgpu: (gpu, { values, ...readOnly }) =>
    gpu.dispatch(
      { threads: readOnly.shifts.rows * values.cols, body: MOVE },
      { changed: { values }, readOnly },
    ),
});

/** Adds row i of `shifts` to row `chosen[i]` of `values`, stretched by `stretches[i]` where that is above 1. */
export function moveHeldCells(
  space: Workspace,
  values: Held,
  chosen: Int32Array,
  shifts: Held,
  stretches?: Held,
): void {
  using cells = space.ints(chosen);
  using none = space.floats({ rows: stretches ? 0 : chosen.length, cols: 1 });
  move(space, { values, cells, shifts, scales: stretches ?? none });
}

/** Takes the steps in turn, each an iteration of one stage, and leaves the result in `values`. */
export async function moveInSteps<Step>(
  values: Matrix,
  steps: readonly Step[],
  plan: StagePlan,
  job: Job,
  take: (space: Workspace, values: Held, step: Step, done: number) => Promise<void>,
): Promise<void> {
  await runStage(job, plan, { done: 0, values }, async (space, from, endIteration) => {
    const held = space.floats(from.values);
    for (let done = from.done; done < steps.length; done++) {
      await take(space, held, steps[done], done);
      await endIteration(async () => ({ done: done + 1, values: (await space.read(held))[0] }));
    }
    values.data.set((await lookAt(space, held)).data);
  });
}
