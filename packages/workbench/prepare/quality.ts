import { parseParameters } from "#analysis/parameters.ts";
import { qualityParameters } from "#analysis/preprocess/parameters.ts";
import {
  findMitoGenes,
  flagCells,
  type QualityFigures,
  type QualityThresholds,
  qualityFigures,
  qualityThresholds,
} from "#analysis/preprocess/quality.ts";
import { InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Project } from "../project/project.ts";
import { batchFactor } from "../project/roles.ts";
import type { Kind } from "../results/kind.ts";
import type { StepOptions } from "../runs/run-steps.ts";

/** Quality control of every cell that was read, whatever the filter now keeps. */
export interface Quality {
  readonly figures: QualityFigures;
  readonly batch: Factor;
  /** The outlier limits of each batch. */
  readonly thresholds: readonly QualityThresholds[];
  /** How many genes were taken as mitochondrial. */
  readonly mitoGenes: number;
}

const FIGURES: Kind<QualityFigures> = { id: "quality", noun: "quality control", keeps: 1 };

/** Measures every cell and finds each batch's limits. It needs counts, and drops no cell. */
export async function measureQuality(project: Project, options: StepOptions = {}): Promise<Quality> {
  const { valueKind, geneNames, geneIds, obs, cellNames, name } = project.source;
  const { nMads, mitoGenes: given } = parseParameters(
    "Quality control",
    qualityParameters,
    options.parameters,
  );
  if (valueKind !== "counts") {
    throw new InputError({
      code: "needs-counts",
      message: `Quality control needs counts, but ${name} holds ${valueKind} values.`,
      hint: "Such data has usually been filtered already. Otherwise choose the matrix that holds the counts.",
      remedies: [{ option: "layer" }],
    });
  }
  const job = project.job(options);
  const mitoGenes = findMitoGenes(geneNames, geneIds, given);
  const request = { parameters: { mitoGenes: [...mitoGenes] } };
  const { value: figures } = await project.results.obtain(FIGURES, request, job, ({ unfiltered }, job) =>
    qualityFigures(unfiltered.dataset.matrix, mitoGenes, job),
  );
  const batch = batchFactor(obs, project.roles.batch, cellNames);
  return {
    figures,
    batch,
    thresholds: qualityThresholds(figures, batch, nMads, job),
    mitoGenes: mitoGenes.length,
  };
}

/** The cells within the limits, for `project.keepCells`. */
export function passingCells({ figures, batch, thresholds }: Quality): Int32Array {
  const flagged = flagCells(figures, batch, thresholds);
  return indicesWhere(flagged.length, (cell) => flagged[cell] === 0);
}
