import { alignLayout } from "#analysis/layout/align.ts";
import type { Backend } from "#compute/backend.ts";
import type { Matrix } from "#compute/matrix.ts";
import { type JobOptions, Project } from "../project/project.ts";
import { integrate } from "../runs/integrate.ts";
import { type SimulationOptions, simulate } from "../simulate/simulate.ts";
import { scoreAgainstTruth, type Truth, type TruthScores, truthOf } from "./truth.ts";

export interface Outcome {
  /** The UMAP: an x, y pair per cell. */
  readonly positions: Float32Array;
  readonly scores: TruthScores;
}

export interface Experiment {
  readonly truth: Truth;
  /** The same design with no batch effect: what a perfect correction would give back. */
  readonly ideal: Outcome;
  readonly before: Outcome;
  readonly after: Outcome;
  /** How far the conditions are still apart, as a share of their ideal separation. Absent if they had next to none. */
  readonly conditionKept?: number;
}

interface Result {
  readonly layout: Matrix;
  readonly scores: TruthScores;
}

/** Below this, the separation is within what chance gives, and a share of it would be noise. */
const LEAST_SEPARATION = 0.15;
const RESULTS_KEPT = 60;
/** In a small view, tightly packed cells would hide whether the colours mix. */
const LOOSE_LAYOUT = { minDist: 0.9 };

/** Corrects small simulations and scores them against the truth. It remembers its latest results. */
export class Sandbox {
  private readonly results = new Map<string, Result>();

  async experiment(
    simulation: SimulationOptions,
    method: string,
    backend: Backend,
    options: JobOptions = {},
  ): Promise<Experiment> {
    const clean = { ...simulation, batchStrength: 0 };
    const project = new Project(simulate(simulation), backend);
    const after = await this.resultOf(project, simulation, method, options);
    const before = await this.resultOf(project, simulation, "uncorrected", options);
    const ideal = await this.resultOf(new Project(simulate(clean), backend), clean, "uncorrected", options);

    const outcomeOf = ({ layout, scores }: Result) => ({
      positions: alignLayout(layout, ideal.layout).data.slice(),
      scores,
    });
    const [wanted = 0, left = 0] = [ideal, after].map(({ scores }) => scores.conditionSeparation);
    return {
      truth: truthOf(project),
      ideal: outcomeOf(ideal),
      before: outcomeOf(before),
      after: outcomeOf(after),
      conditionKept: wanted >= LEAST_SEPARATION ? Math.min(1, left / wanted) : undefined,
    };
  }

  private async resultOf(
    project: Project,
    simulation: SimulationOptions,
    method: string,
    options: JobOptions,
  ): Promise<Result> {
    const key = JSON.stringify([simulation, method]);
    const known = this.results.get(key);
    if (known) return known;
    const { embedding, layouts } = await integrate(project, method, {
      ...options,
      cluster: false,
      umap: LOOSE_LAYOUT,
    });
    if (!layouts.umap) throw new Error("The run has no UMAP");
    const scores = await scoreAgainstTruth(embedding, truthOf(project), project.job(options));
    const result = { layout: layouts.umap, scores };
    this.results.set(key, result);
    if (this.results.size > RESULTS_KEPT) this.results.delete([...this.results.keys()][0]);
    return result;
  }
}
