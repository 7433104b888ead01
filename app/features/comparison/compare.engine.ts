import { alignLayout } from "#analysis/layout/align.ts";
import { METRICS } from "#analysis/metrics/catalog.ts";
import { metricParameters } from "#analysis/metrics/parameters.ts";
import { describeParameters } from "#analysis/parameters.ts";
import { type Comparison, standingsOf } from "#workbench/compare/comparison.ts";
import { planComparison } from "#workbench/compare/plan.ts";
import { type ComparisonRequest, requestComparison } from "#workbench/compare/request-comparison.ts";
import { sketchOf } from "#workbench/compare/sketch.ts";
import type { Project } from "#workbench/project/project.ts";
import { ratingColumns } from "#workbench/score/rating-columns.ts";
import { scorableEmbeddings } from "#workbench/score/score.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { availableBytes, currentProject } from "../../engine/session.engine.ts";
import { summarizeRun } from "../../project/summary.engine.ts";
import type { ColorBy } from "../../project/view-settings.ts";
import type { CellValues } from "../../views/embedding/coloring.ts";
import { valuesOf } from "../cells/cells.engine.ts";

export type Offer = ReturnType<typeof offer>;
export type Standings = ReturnType<typeof standings>;

/** What could be compared, and at what cost. */
export function offer(sketch: ComparisonRequest["sketch"], budget?: number) {
  const project = currentProject();
  return {
    ...planComparison(project, { sketch, budget }),
    /** The size of the sketch, whether or not it is switched on. */
    suggestedSketch: planComparison(project).sketchCells,
    embeddings: scorableEmbeddings(project),
    scoringParameters: describeParameters(metricParameters),
  };
}

const taskControls = new Map<string, AbortController>();

function controlOf(task: string): AbortController {
  const control = taskControls.get(task) ?? new AbortController();
  taskControls.set(task, control);
  return control;
}

export function run(job: EngineJob<Comparison["tasks"]>, request: Omit<ComparisonRequest, "availableBytes">) {
  taskControls.clear();
  return requestComparison(currentProject(), {
    ...job,
    ...request,
    availableBytes: availableBytes(),
    signalFor: (task) => controlOf(task).signal,
    onUpdate: ({ tasks }) => job.update(tasks),
  });
}

/** Cancels one method of the comparison that is running. */
export function skip(task: string): void {
  controlOf(task).abort();
}

/** The project whose runs are on the board. */
function arena(): Project {
  const project = currentProject();
  return sketchOf(project)?.project ?? project;
}

export function standings() {
  const { board, compared } = standingsOf(currentProject());
  const drawable = board.rows.flatMap(({ name }) =>
    compared.runs.filter((run) => run.name === name && run.layouts.umap),
  );
  return {
    board,
    ratingColumns: ratingColumns(board.rows),
    metrics: METRICS,
    runs: drawable.map((run) => summarizeRun(compared, run)),
  };
}

/** A run's UMAP, turned to face the same way as another's. */
export function layout(run: string, facing: string): Float32Array | undefined {
  const [own, other] = [run, facing].map((name) => arena().run(name).layouts.umap);
  return own && other && alignLayout(own, other).data;
}

/** One entry for each run, or a single one where the runs do not differ. */
export function colorValues(colorBy: ColorBy, runs: readonly string[]): Promise<(CellValues | undefined)[]> {
  const isShared = colorBy.kind === "column" || (colorBy.kind === "gene" && !colorBy.corrected);
  return Promise.all((isShared ? [undefined] : runs).map((run) => valuesOf(arena(), colorBy, run)));
}
