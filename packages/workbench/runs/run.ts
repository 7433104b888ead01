import type { BackendName } from "#compute/backend.ts";
import { InputError } from "#compute/errors.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { WorkByStage } from "#compute/workspace/work-log.ts";
import type { MethodResult } from "#methods/method.ts";
import { clusterColumn } from "../project/columns.ts";
import type { JsonRecord } from "../results/json.ts";
import type { RunScores } from "../score/run-scores.ts";

export type LayoutKind = "umap" | "tsne";

/** The `method` of a run whose embedding came with a file. */
export const IMPORTED = "imported";

/**
 * One method's result on a project's cells, with its clusters, layouts and scores. A cell that was added after the
 * run has NaN in every matrix, and the cluster −1.
 */
export interface Run extends MethodResult {
  readonly name: string;
  /** A method's id, or "imported". */
  readonly method: string;
  /** Every parameter of the method, defaults included. */
  readonly parameters: JsonRecord;
  /** The parameters of the shared steps that made it: `preprocess`, `cluster`, `umap`, `tsne`. */
  readonly steps: Readonly<Record<string, JsonRecord>>;
  /** The column that was the batch. */
  readonly batch?: string;
  readonly seed: number;
  /** A GPU only if some of the work ran there. */
  readonly backend: BackendName;
  /** Then, for each stage, the multiply-adds on the GPU and on the CPU. */
  readonly placement?: WorkByStage;
  /** The method's own time, without clustering and layouts. */
  readonly seconds: number;
  readonly notices: readonly string[];
  /** Cells × 2. */
  readonly layouts: Readonly<Partial<Record<LayoutKind, Matrix>>>;
  /** @internal As stored, and perhaps stale: read them with `currentScores`. */
  readonly scores?: RunScores;
  /** What scoring measured in each cell: `batchLisi`, `labelLisi`, `neighbourPreservation` and `blending`. */
  readonly cellValues?: Readonly<Record<string, Float32Array>>;
}

/** The keys under which a run's parts are saved, and by which its clusters are a cell column. */
export function keysOfRun(name: string) {
  return {
    embedding: `X_${name}`,
    umap: `X_umap_${name}`,
    tsne: `X_tsne_${name}`,
    clusters: clusterColumn(name),
    corrected: `corrected_${name}`,
    correctedGenes: `corrected_genes_${name}`,
    loadings: `loadings_${name}`,
  };
}

export function checkRunName(name: string): void {
  if (/^[^/\p{Cc}]{1,200}$/u.test(name) && name.trim() === name && !/^\.+$/.test(name)) return;
  throw new InputError({
    code: "run-name",
    message: `${JSON.stringify(name)} cannot name a run.`,
    hint: 'Use 1 to 200 characters, with no "/" and no space at either end.',
  });
}
