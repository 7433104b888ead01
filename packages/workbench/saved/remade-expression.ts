import { InputError } from "#compute/errors.ts";
import { positionsOf } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { readRows, takeMatrixRows } from "#io/take-cells.ts";
import { Project } from "../project/project.ts";
import { mapRoles } from "../project/roles.ts";
import { coveredRows, subsetDataset } from "../project/subset.ts";
import type { ExpressionStream, Result } from "../results/kind.ts";
import { preprocessingOf, rolesOf } from "../results/recipe.ts";
import { integrate } from "../runs/integrate.ts";
import type { Fit } from "../runs/run-kind.ts";

/** Allows for another back end's rounding, relative to the largest coordinate. */
const TOLERANCE = 1e-3;

function agree(a: Matrix, b: Matrix): boolean {
  const limit = TOLERANCE * a.data.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  return a.cols === b.cols && a.data.every((value, at) => Math.abs(value - b.data[at]) <= limit);
}

type Block = ExpressionStream["block"];

async function remake(
  { source, backend }: Project,
  { name, recipe, cells, value }: Result<Fit>,
  { signal, progress }: Partial<Monitor>,
): Promise<Block> {
  const covered = coveredRows(value.embedding);
  const ownCells = covered.map((row) => cells[row]);
  const own = new Project(
    ownCells.length === source.cellNames.length ? source : subsetDataset(source, ownCells),
    backend,
  );
  own.setRoles(mapRoles(rolesOf(recipe), (column) => (source.obs.has(column) ? column : undefined)));
  own.setPreprocessing(preprocessingOf(recipe) ?? {});
  const { step, parameters, seed } = recipe;
  const options = { signal, progress, parameters, seed, cluster: false, umap: false } as const;
  const { embedding, corrected } = await integrate(own, step, options);
  if (corrected && agree(takeMatrixRows(value.embedding, covered), embedding)) {
    const rows = positionsOf(covered, cells.length);
    return (start, end, columns) =>
      readRows(
        (from, to) => corrected.block(from, to, columns),
        rows.subarray(start, end),
        (columns ?? corrected.genes).length,
      );
  }
  throw new InputError({
    code: "not-reproduced",
    message: `The corrected expression of "${name}" cannot be made again: its cells or columns have changed since it ran.`,
    hint: "Run the method again, or go on without corrected expression.",
  });
}

/**
 * Corrected expression is too large to store, so a restored run gets it by running its recipe again, when it is
 * first wanted. A seed gives the same result; the stored embedding shows that it did.
 */
export function remadeExpression(
  project: Project,
  restored: () => Result<Fit>,
  cols: number,
): ExpressionStream {
  let remade: Block | undefined;
  let lastTurn: Promise<unknown> = Promise.resolve();
  /** Callers take turns, so that the method runs once and one caller's cancelling does not fail another. */
  const obtain = (monitor: Partial<Monitor> = {}) => {
    const turn = lastTurn.then(async () => {
      remade ??= await remake(project, restored(), monitor);
      return remade;
    });
    lastTurn = turn.catch(() => {});
    return turn;
  };
  return {
    cols,
    prepare: async (monitor) => void (await obtain(monitor)),
    block: async (start, end, columns) => (await obtain())(start, end, columns),
  };
}
