import { z } from "zod";
import type { MetricParameters } from "#analysis/metrics/parameters.ts";
import type { Rating } from "#analysis/metrics/rating.ts";
import type { Scores } from "#analysis/metrics/score.ts";
import { formatCount } from "#compute/errors.ts";
import { takeValues } from "#io/take-cells.ts";
import { mapRecord } from "../project/subset.ts";
import type { Kind } from "../results/kind.ts";
import { plainForm, stored } from "../results/stored.ts";
import { quotedNames } from "../results/wording.ts";

/** One run's metrics. */
export interface RunScores extends Scores {
  /** What runs are ranked by. It needs two batches. */
  readonly rating?: Rating;
  /** Whether `rating` rests on provisional labels, because there were no real ones in two batches. */
  readonly estimated: boolean;
  readonly batchColumn?: string;
  /** With these, mixing was measured across the combinations of batch and covariates. */
  readonly covariates?: readonly string[];
  readonly labelColumn?: string;
  /** They were measured on a sketch of this many cells. `score` measures all cells. */
  readonly sketchCells?: number;
  readonly parameters: MetricParameters;
  readonly seed: number;
}

/** Release 0.1 rated by the `global` part alone, so its totals cannot be set against today's. */
export const hasEarlierRating = ({ rating }: RunScores) => rating !== undefined && !rating.parts;

export interface Scored {
  readonly scores: RunScores;
  readonly cellValues: Readonly<Record<string, Float32Array>>;
}

const SCIB = { text: "Luecken et al. 2022, Nature Methods 19:41", doi: "10.1038/s41592-021-01336-8" };

const scoresShape = z.object({ metrics: z.object({}), scpop: z.object({}), parameters: z.object({}) });
export const scoredSchema: z.ZodType<Scored> = z.object({
  scores: z.custom<RunScores>((scores) => scoresShape.safeParse(scores).success, "expected scores"),
  cellValues: z.record(z.string(), stored.floats),
});

export const SCORES: Kind<Scored> = {
  id: "scores",
  noun: "scoring",
  ofRun: true,
  // Only some of scPOP's columns rest on the run's clusters, and `currentScores` leaves those out.
  choices: /^clusters\//,
  flaw: ({ scores }) =>
    hasEarlierRating(scores) ? "It was scored under the rating of an earlier release." : undefined,
  stored: plainForm(scoredSchema, { perCell: true }),
  takeCells: ({ scores, cellValues }, rows) => ({
    scores,
    cellValues: mapRecord(cellValues, (values) => takeValues(values, rows)),
  }),
  sentence({ value: { scores } }, cite) {
    const across = scores.covariates ? ` across the batches and ${quotedNames(scores.covariates)}` : "";
    const against = scores.estimated
      ? "provisional cell types, so the scores are estimates"
      : `the labels in "${scores.labelColumn}"`;
    const own = scores.rating?.parts
      ? "the purity, transfer and mixing of cell types among nearest neighbours, the detail kept within batches, and "
      : "";
    const sample = scores.sketchCells ? ` on ${formatCount(scores.sketchCells)} cells drawn at random` : "";
    return `Batch mixing${across} and conserved biology were scored${sample} with ${own}metrics of scIB ${cite(SCIB)}, against ${against}.`;
  },
};
