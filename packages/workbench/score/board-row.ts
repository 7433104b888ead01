import type { Totals } from "#analysis/metrics/totals.ts";
import type { JsonRecord } from "../runs/run.ts";
import type { RunScores } from "./score.ts";

export interface BoardRow {
  readonly name: string;
  /** A method's id, or "imported". */
  readonly method: string;
  readonly parameters: JsonRecord;
  /** The run was shaped by the user's labels, which flatters its scores. */
  readonly supervised: boolean;
  readonly seconds: number;
  /** Biology, mixing and total, by which the board is ranked. Estimates if the board is `estimated`. */
  readonly rating?: Totals;
  /** scIB's own totals, which need real labels. */
  readonly scib?: Totals;
  /** scPOP's summed z-score, with labels and two or more runs. */
  readonly sumZscore?: number;
  /** What the run has lost against the uncorrected data, if it has. */
  readonly overCorrection?: string;
  readonly scores: RunScores;
}
