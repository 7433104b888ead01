import type { Rating } from "#analysis/metrics/rating.ts";
import type { Totals } from "#analysis/metrics/totals.ts";
import type { JsonRecord } from "../results/json.ts";
import type { RunScores } from "./run-scores.ts";

export interface BoardRow {
  readonly name: string;
  /** A method's id, or "imported". */
  readonly method: string;
  readonly parameters: JsonRecord;
  /** @internal Those that differ from the method's defaults. */
  readonly changed?: JsonRecord;
  /** The run was shaped by the user's labels, which flatters its scores. */
  readonly supervised: boolean;
  readonly seconds: number;
  /** Biology, mixing and total, by which the board is ranked. Estimates if the board is `estimated`. A run that is out of date has none. */
  readonly rating?: Pick<Rating, keyof Totals | "parts">;
  /** scIB's own totals, which need real labels. */
  readonly scib?: Totals;
  /** scPOP's summed z-score, with labels and two or more runs. */
  readonly sumZscore?: number;
  /** Which cell types the run merges that the uncorrected data kept apart, if any. `cellValues.blending` marks their cells. */
  readonly overCorrection?: string;
  /** What has changed since the run was made, if anything has. */
  readonly outOfDate?: readonly string[];
  readonly scores: RunScores;
}
