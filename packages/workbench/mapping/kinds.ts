// What a project keeps for the queries that are mapped onto it.
import { z } from "zod";
import type { Atlas } from "#analysis/mapping/atlas.ts";
import { formatCount } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Kind, Result } from "../results/kind.ts";
import { splitKey } from "../results/recipe.ts";
import { plainForm, stored } from "../results/stored.ts";
import { listParameters } from "../results/wording.ts";
import type { GeneReport } from "./genes.ts";

/** A query's cells in a reference's embedding. Values per cell are in the query's order. */
export interface MappedCells {
  readonly cellNames: readonly string[];
  readonly embedding: Matrix;
  /** If the reference has labels. `column` is theirs. A cell in which none of the genes was detected has none. */
  readonly labels?: Factor & { readonly column: string; readonly confidence: Float32Array };
  /** How unlike the reference each cell and its neighbours are. */
  readonly novelty: Float32Array;
  /** Cells above this novelty are unlike the reference, whatever their label. */
  readonly noveltyLimit: number;
  /** The median novelty of the reference's own cells. */
  readonly referenceNovelty: number;
  readonly genes: GeneReport;
  /** The share of the run's variance that the linear map reproduces. */
  readonly rSquared: number;
  /** With `groupBy`: how many of its own deviations each group lies from the reference, or NaN if it is too small to tell. */
  readonly groups?: {
    readonly names: readonly string[];
    readonly sizes: Int32Array;
    readonly distances: Float32Array;
  };
  /** The query as the command line would be given it, if its files hold these cells. */
  readonly origin?: readonly string[];
}

const names = z.array(z.string());

const mappedCells: z.ZodType<MappedCells> = z.object({
  cellNames: names,
  embedding: stored.matrix,
  labels: z
    .object({ column: z.string(), levels: names, codes: stored.ints, confidence: stored.floats })
    .optional(),
  novelty: stored.floats,
  noveltyLimit: z.number(),
  referenceNovelty: z.number(),
  genes: z.object({ used: z.number(), missing: names, weightFound: z.number() }),
  rSquared: z.number(),
  groups: z.object({ names, sizes: stored.ints, distances: stored.floats }).optional(),
  origin: names.optional(),
});

const SYMPHONY = {
  text: "Kang et al. 2021, Nature Communications 12:5890",
  doi: "10.1038/s41467-021-25957-x",
};

/** From the recipe, which follows a run that is renamed. */
export function runOf({ recipe }: Result): string {
  return (
    Object.keys(recipe.reads)
      .map(splitKey)
      .find(([what]) => what === "run")?.[1] ?? ""
  );
}

/** Named after its query. */
export const MAPPING: Kind<MappedCells> = {
  id: "mappings",
  noun: "mapping",
  choices: /^preprocessing$/,
  stored: plainForm(mappedCells),
  sentence(result, cite) {
    const { cellNames, labels } = result.value;
    const { query: _, ...parameters } = result.recipe.parameters;
    const transfer = labels
      ? `, and labelled by a weighted vote of their nearest reference cells on "${labels.column}"`
      : "";
    return `The ${formatCount(cellNames.length)} cells of ${result.name} were mapped onto "${runOf(result)}" by a variant of Symphony's method ${cite(SYMPHONY)} that estimates the batch effect from mutual nearest neighbours (${listParameters(parameters)})${transfer}.`;
  },
};

/** Made again from the cells and the run, so any saved project is a reference. */
export const ATLAS: Kind<Atlas> = { id: "atlas", noun: "atlas", keeps: 1 };

/** A mapping's positions on the UMAP, which follow when that is laid out again. */
export const PLACEMENT: Kind<Matrix> = { id: "placement", noun: "placement", keeps: 4 };
