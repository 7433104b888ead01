import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { CorrectedExpression } from "#methods/method.ts";
import { Project } from "../project/project.ts";
import { subsetDataset } from "../project/subset.ts";
import { integrate } from "../runs/integrate.ts";
import type { Run } from "../runs/run.ts";

/** Allows for another back end's rounding, relative to the largest coordinate. */
const TOLERANCE = 1e-3;

function agree(a: Matrix, b: Matrix): boolean {
  const limit = TOLERANCE * a.data.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
  return a.cols === b.cols && a.data.every((value, at) => Math.abs(value - b.data[at]) <= limit);
}

async function remake(
  project: Project,
  run: Run,
  cells: Int32Array,
  { signal, progress }: Partial<Monitor>,
): Promise<CorrectedExpression> {
  const { source, backend, roles } = project;
  const own = new Project(
    cells.length === source.cellNames.length ? source : subsetDataset(source, cells),
    backend,
  );
  const present = (column?: string) => (column !== undefined && source.obs.has(column) ? column : undefined);
  own.setRoles({ batch: run.batch, condition: present(roles.condition), label: present(roles.label) });
  own.setPreprocessing(run.steps.preprocess);
  const { parameters, seed } = run;
  const { embedding, corrected } = await integrate(own, run.method, {
    signal,
    progress,
    parameters,
    seed,
    cluster: false,
    umap: false,
  });
  if (corrected && agree(run.embedding, embedding)) return corrected;
  throw new InputError({
    code: "not-reproduced",
    message: `The corrected expression of "${run.name}" cannot be made again: its cells or columns have changed since it ran.`,
    hint: "Run the method again, or go on without corrected expression.",
  });
}

/**
 * Corrected expression is too large to store, so a restored run gets it by running its method again, when it is
 * first wanted. A seed gives the same result; the stored embedding shows that it did.
 *
 * @param cells - The run's cells in `project.source`.
 */
export function remadeExpression(
  project: Project,
  run: Run,
  cells: Int32Array,
  genes: Int32Array,
): CorrectedExpression {
  let remade: CorrectedExpression | undefined;
  let lastTurn: Promise<unknown> = Promise.resolve();
  /** Callers take turns, so that the method runs once and one caller's cancelling does not fail another. */
  const obtain = (monitor: Partial<Monitor> = {}) => {
    const turn = lastTurn.then(async () => {
      remade ??= await remake(project, run, cells, monitor);
      return remade;
    });
    lastTurn = turn.catch(() => {});
    return turn;
  };
  return {
    genes,
    prepare: async (monitor) => void (await obtain(monitor)),
    block: async (start, end, positions) => (await obtain()).block(start, end, positions),
  };
}
