import { sumZScores } from "#analysis/metrics/scpop.ts";
import { rescaleAcrossRuns, totalsOf } from "#analysis/metrics/totals.ts";
import type { ScatterFigure } from "#methods/figure.ts";
import { methods } from "#methods/registry.ts";
import { describeDesign } from "../advise/design.ts";
import type { Project } from "../project/project.ts";
import { sameJson } from "../results/json.ts";
import type { Run } from "../runs/run.ts";
import type { BoardRow } from "./board-row.ts";
import { overCorrection } from "./over-correction.ts";
import { baselineRow, type Recommendation, recommend } from "./recommend.ts";
import { hasEarlierRating, type RunScores } from "./run-scores.ts";
import { currentScores } from "./score.ts";

/** Scored runs side by side. */
export interface Scoreboard {
  readonly cells: number;
  /** The ratings rest on provisional labels: show them as estimates. */
  readonly estimated: boolean;
  /** Best first, then those that are out of date. */
  readonly rows: readonly BoardRow[];
  /** Current runs without scores for the present batches and labels, or with only those of a sketch or an earlier rating beside better ones. */
  readonly unscored: readonly string[];
  /** Runs that are not ranked, with what has changed since they were made. */
  readonly outOfDate: readonly { readonly name: string; readonly reasons: readonly string[] }[];
  /** Absent until a run can be set against the uncorrected data. */
  readonly recommendation?: Recommendation;
  /** @internal Biology against mixing. */
  readonly figure: ScatterFigure;
}

function figureOf(rows: readonly BoardRow[], estimated: boolean, recommended?: string): ScatterFigure {
  const kindOf = ({ name, method, supervised }: BoardRow) => {
    if (name === recommended) return "Recommended";
    return method === "uncorrected" ? "Uncorrected" : supervised ? "Supervised" : "Other runs";
  };
  const points = rows.flatMap((row) =>
    row.rating ? [{ ...row.rating, name: row.name, kind: kindOf(row) }] : [],
  );
  const suffix = estimated ? " (estimate)" : "";
  return {
    kind: "scatter",
    title: "Biology against mixing",
    caption:
      "The best runs are in the upper right. One that lies below the uncorrected data has mixed the batches at the cost of biology.",
    xLabel: `Batch mixing${suffix}`,
    yLabel: `Biology conserved${suffix}`,
    series: [...new Set(points.map(({ kind }) => kind))].map((name) => {
      const own = points.filter(({ kind }) => kind === name);
      return {
        name,
        x: own.map(({ batch }) => batch),
        y: own.map(({ bio }) => bio),
        labels: own.map(({ name }) => name),
      };
    }),
  };
}

function rowOf({ name, method, parameters, supervised = false, seconds }: Run, scores: RunScores): BoardRow {
  const defaults = methods.find(({ id }) => id === method)?.parameters.parse({});
  const changed =
    defaults &&
    Object.fromEntries(Object.entries(parameters).filter(([key, value]) => !sameJson(value, defaults[key])));
  return { name, method, parameters, changed, supervised, seconds, scores };
}

/** Only like scores are ranked together: those of all cells if a run has any, else a sketch's, else an earlier rating's. */
function gradeOf(scores: RunScores | undefined): number {
  if (!scores || hasEarlierRating(scores)) return 0;
  return scores.sketchCells === undefined ? 2 : 1;
}

/** The scored runs (all, or those named) side by side, with the recommendation. It computes no score. */
export function scoreboard(project: Project, names?: readonly string[]): Scoreboard {
  const all = (names?.map((name) => project.run(name)) ?? project.runs).map((run) => ({
    run,
    reasons: project.outOfDate(run.name),
    scores: currentScores(project, run.name),
  }));
  const highest = Math.max(...all.map(({ scores }) => gradeOf(scores)));
  const runs = all.map((entry) =>
    gradeOf(entry.scores) < highest ? { ...entry, scores: undefined } : entry,
  );
  const [current, outdated] = [true, false].map((wanted) =>
    runs.filter(({ reasons }) => wanted === (reasons.length === 0)),
  );
  const scored = current.flatMap(({ run, scores }) => (scores ? [{ run, scores }] : []));
  const zScores = sumZScores(scored.map(({ scores }) => scores.scpop));
  const rescales =
    scored.length > 1 && scored.every(({ scores }) => scores.parameters.minMaxScale && scores.totals);
  const rescaled = rescales ? rescaleAcrossRuns(scored.map(({ scores }) => scores.metrics)) : undefined;
  const plainRows = scored.map(({ run, scores }, index): BoardRow => {
    const { rating } = scores;
    return {
      ...rowOf(run, scores),
      rating: rating && { bio: rating.bio, batch: rating.batch, total: rating.total, parts: rating.parts },
      scib: rescaled ? totalsOf(rescaled[index]) : scores.totals,
      sumZscore: scored.length > 1 && scores.totals ? zScores[index] : undefined,
    };
  });
  plainRows.sort((a, b) => (b.rating?.total ?? -1) - (a.rating?.total ?? -1));
  const baseline = baselineRow(plainRows);
  const rows = plainRows.map((row) => ({
    ...row,
    overCorrection: baseline && overCorrection(row, baseline),
  }));
  const estimated = runs.some(({ scores }) => scores?.estimated);
  const recommendation = recommend(rows, describeDesign(project));
  return {
    cells: project.dataset.cellNames.length,
    estimated,
    rows: [
      ...rows,
      ...outdated.flatMap(({ run, scores, reasons }) =>
        scores ? { ...rowOf(run, scores), scib: scores.totals, outOfDate: reasons } : [],
      ),
    ],
    unscored: current.filter(({ scores }) => !scores).map(({ run }) => run.name),
    outOfDate: outdated.map(({ run, reasons }) => ({ name: run.name, reasons })),
    recommendation,
    figure: figureOf(rows, estimated, recommendation?.run),
  };
}
