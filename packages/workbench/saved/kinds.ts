import { COMPARISON } from "../compare/comparison.ts";
import { DECONVOLUTION } from "../deconvolve/kept.ts";
import { DIFFERENTIAL } from "../differential/result.ts";
import { MAPPING } from "../mapping/kinds.ts";
import { QC } from "../quality/record.ts";
import { REMOVAL } from "../quality/removals.ts";
import type { Kind } from "../results/kind.ts";
import { SETTING } from "../results/settings.ts";
import { RUN } from "../runs/run-kind.ts";
import { CLUSTERS, LAYOUTS } from "../runs/step-kinds.ts";
import { SCORES } from "../score/run-scores.ts";

/** Every kind of result that is saved, in the order of the methods paragraph. */
export const SAVED_KINDS: readonly Kind[] = [
  QC,
  REMOVAL,
  RUN,
  CLUSTERS,
  LAYOUTS.umap,
  LAYOUTS.tsne,
  SCORES,
  COMPARISON,
  DIFFERENTIAL,
  MAPPING,
  DECONVOLUTION,
  SETTING,
];
