import type { Project } from "../project/project.ts";
import { type MemoryLimit, memoryShortfall, type Shortfall } from "../runs/memory.ts";
import { scorableEmbeddings } from "../score/score.ts";
import { type CompareOptions, compare } from "./compare.ts";
import { type ComparisonPlan, planComparison } from "./plan.ts";

export interface ComparisonRequest extends Omit<CompareOptions, "embeddings">, MemoryLimit {
  /** The file's embeddings that stay off the board and, unless `methods` or `sweep` is given, the methods. */
  leftOut?: readonly string[];
}

/** Of the hungriest run. A plan with a sketch is small already. */
function shortfallOf(project: Project, plan: ComparisonPlan, availableBytes: number): Shortfall | undefined {
  if (plan.sketchCells !== undefined) return undefined;
  return plan.runs
    .flatMap(({ method, parameters }) => memoryShortfall(project, method, availableBytes, parameters) ?? [])
    .sort((a, b) => b.neededBytes - a.neededBytes)
    .at(0);
}

/** Compares all that is not left out. A request that returns a shortfall has changed nothing. */
export async function requestComparison(
  project: Project,
  request: ComparisonRequest,
): Promise<{ shortfall?: Shortfall; recommended?: string }> {
  const { leftOut = [], availableBytes, ifTooLarge, ...given } = request;
  const options: CompareOptions = {
    ...given,
    leftOut,
    embeddings: scorableEmbeddings(project).filter((key) => !leftOut.includes(key)),
  };
  const shortfall = shortfallOf(project, planComparison(project, options), availableBytes);
  if (shortfall && ifTooLarge === undefined) return { shortfall };
  const sketch = shortfall && ifTooLarge === "sketch" ? shortfall.sketchCells : options.sketch;
  return { recommended: (await compare(project, { ...options, sketch })).recommended };
}
