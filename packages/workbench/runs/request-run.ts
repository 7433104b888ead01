import type { Matrix } from "#compute/matrix.ts";
import { defaultMethod, methodById } from "#methods/registry.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { checkRequest, type IntegrateOptions, integrate } from "./integrate.ts";
import { keepSketch, type MemoryLimit, memoryShortfall, type Shortfall } from "./memory.ts";
import { UNCORRECTED, uncorrectedFor } from "./uncorrected.ts";

/** The names that a run, and the uncorrected run to set beside it, have or are about to get. */
export interface ComingRun {
  readonly name: string;
  readonly title: string;
  readonly baseline?: string;
}

export interface RunRequest extends JobOptions, MemoryLimit, Pick<IntegrateOptions, "parameters" | "umap"> {
  /** The request is accepted, and the cells are those that it will run on. */
  onStart?(coming: ComingRun): void;
  onFrame?(run: string, positions: Matrix): void;
  /** The project has gained this run. */
  onRun?(run: string): void;
}

/** For a first look. */
export function suggestedMethod({ batch }: Project): string {
  return batch.levels.length > 1 ? defaultMethod.id : UNCORRECTED;
}

/**
 * Makes a run, and an uncorrected one to compare it with if there is none. A request that is refused, or that
 * returns a shortfall, has changed nothing.
 */
export async function requestRun(
  project: Project,
  methodId: string,
  request: RunRequest,
): Promise<Shortfall | undefined> {
  const { availableBytes, ifTooLarge, parameters, seed, onStart, onFrame, onRun, ...shared } = request;
  const { id, title } = methodById(methodId);
  checkRequest(project, methodId, { parameters, umap: request.umap });
  const shortfall = memoryShortfall(project, id, availableBytes, parameters);
  if (shortfall && ifTooLarge === undefined) return shortfall;
  if (shortfall && ifTooLarge === "sketch") keepSketch(project, shortfall.sketchCells);

  async function make(method: string, name: string, own?: IntegrateOptions): Promise<void> {
    const run = await integrate(project, method, {
      ...shared,
      ...own,
      onFrame: (positions) => onFrame?.(name, positions),
    });
    onRun?.(run.name);
  }

  const name = project.freeRunName(id);
  const baseline =
    id === UNCORRECTED ? undefined : (uncorrectedFor(project)?.name ?? project.freeRunName(UNCORRECTED));
  onStart?.({ name, title, baseline });
  await make(id, name, { parameters, seed });
  // It comes second, because on a large dataset it takes minutes that the wanted run should not wait for.
  if (baseline !== undefined && !project.hasRun(baseline)) await make(UNCORRECTED, baseline);
  return undefined;
}
