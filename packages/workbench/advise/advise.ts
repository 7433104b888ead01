import { type Guidance, guidanceFor } from "#analysis/advice/guidance.ts";
import { describeOverlap, findOverlap, type Overlap } from "#analysis/advice/overlap.ts";
import { type RulerParameters, rulerParameters } from "#analysis/advice/parameters.ts";
import { measureRuler, type RulerRepeat } from "#analysis/advice/ruler.ts";
import { sharedCells } from "#analysis/advice/separation.ts";
import { parseParameters } from "#analysis/parameters.ts";
import type { Job } from "#compute/job.ts";
import { mean } from "#compute/statistics.ts";
import type { ScatterFigure } from "#methods/figure.ts";
import type { Project } from "../project/project.ts";
import { requireBatches } from "../project/roles.ts";
import type { Kind } from "../results/kind.ts";
import type { StepOptions } from "../runs/run-steps.ts";
import { type Design, describeDesign } from "./design.ts";

/** One fine cluster. `broad` and `fine` count from 0 within the batch. */
export interface AdviceCluster {
  readonly batch: string;
  readonly broad: number;
  readonly fine: number;
  readonly cells: number;
  readonly rare: boolean;
  /** It has fewer cells than `firstN`, so the test had fewer probes. */
  readonly fewProbes: boolean;
  readonly relativeDistance: number;
  readonly p: number;
  readonly apart: boolean;
  readonly shared: boolean;
}

/** The clusters, the figure and the cells are those of the repeat whose score is nearest to the mean. */
export interface Advice {
  /** SCIntRuler's score, the mean over repeats: 0 if the batches share all populations, 1 if they share none. */
  readonly score: number;
  readonly range: readonly [lowest: number, highest: number];
  readonly repeats: readonly number[];
  readonly meanRelativeDistance: number;
  readonly guidance: Guidance;
  readonly design: Design;
  readonly clusters: readonly AdviceCluster[];
  /** How many genes are detected in every batch. */
  readonly genes: number;
  readonly figure: ScatterFigure;
  readonly cells: {
    /** Each cell's row of `clusters`, or −1 if it was left out. */
    readonly cluster: Int32Array;
    /** 1 for a cell of a shared cluster. */
    readonly shared: Uint8Array;
  };
}

const RULER: Kind<Awaited<ReturnType<typeof measureRuler>>> = { id: "advice", noun: "advice", keeps: 1 };

const OVERLAP: Kind<Overlap> = { id: "overlap", noun: "overlap of the batches", keeps: 1 };

async function evidenceOfOverlap({ results, batch }: Project, job: Job) {
  const { value: overlap } = await results.obtain(
    OVERLAP,
    { seed: job.random.seed },
    job,
    async ({ preprocessor, batch }, job) =>
      findOverlap((await preprocessor.balancedValues(job)).values, batch, job),
  );
  const { groups } = overlap;
  return {
    batches: batch.levels.length,
    anyShared: groups.some(({ length }) => length > 1),
    apart: groups.length > 1 ? describeOverlap(overlap, batch) : undefined,
  };
}

function figureOf(
  clusters: readonly AdviceCluster[],
  score: number,
  parameters: RulerParameters,
): ScatterFigure {
  const { title, legendTitle, pCutoff } = parameters;
  return {
    kind: "scatter",
    title: title ?? `SCIntRuler score ${score.toFixed(2)}`,
    caption: `Each point is a cluster of one batch, in one repeat, which scored ${score.toFixed(2)}: the share of points in the lower right, which lie apart from the other batches. Shared clusters are in the upper left. Rare ones tend to look shared.`,
    xLabel: "Relative distance to other batches",
    yLabel: "p-value",
    rules: { x: 0, y: pCutoff },
    series: [...new Set(clusters.map(({ batch }) => batch))].map((name) => {
      const own = clusters.filter(({ batch }) => batch === name);
      return {
        name: legendTitle ? `${legendTitle}: ${name}` : name,
        x: own.map(({ relativeDistance }) => relativeDistance),
        y: own.map(({ p }) => p),
        labels: own.map(({ rare }) => (rare ? "rare" : "")),
      };
    }),
  };
}

/** Says how much the batches have in common, and what a correction would put at risk. It needs counts. */
export async function advise(project: Project, options: StepOptions = {}): Promise<Advice> {
  const parameters = parseParameters("SCIntRuler", rulerParameters, options.parameters);
  requireBatches("SCIntRuler", project.columns, project.roles.batch, project.batch);
  const job = project.job(options);
  const request = { parameters, seed: job.random.seed };
  const { value: ruler } = await project.results.obtain(RULER, request, job, ({ dataset, batch }, job) =>
    measureRuler({ ...dataset, batch }, parameters, job),
  );

  const repeats = ruler.repeats.map(({ score }) => score);
  const range = [Math.min(...repeats), Math.max(...repeats)] as const;
  // Rounding must not put the mean of equal scores outside their range.
  const score = Math.min(range[1], Math.max(range[0], mean(repeats)));
  const gap = (repeat: RulerRepeat) => Math.abs(repeat.score - score);
  const typical = ruler.repeats.reduce((best, repeat) => (gap(repeat) < gap(best) ? repeat : best));
  const clusters = typical.clusters.map(({ batch, cells, internal, external: _, ...tested }) => ({
    batch: ruler.batch.levels[batch],
    ...tested,
    cells: cells.length,
    fewProbes: internal.rows < parameters.firstN,
  }));
  const cluster = new Int32Array(project.keptCells.length).fill(-1);
  for (const [row, { cells }] of typical.clusters.entries()) for (const cell of cells) cluster[cell] = row;
  return {
    score,
    range,
    repeats,
    meanRelativeDistance: mean(ruler.repeats.map(({ meanRelativeDistance }) => meanRelativeDistance)),
    guidance: guidanceFor(score, range, await evidenceOfOverlap(project, job)),
    design: describeDesign(project),
    clusters,
    genes: ruler.genes.length,
    figure: figureOf(clusters, typical.score, parameters),
    cells: { cluster, shared: sharedCells(typical.clusters, cluster.length) },
  };
}
