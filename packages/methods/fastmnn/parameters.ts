import { z } from "zod";
import { autoMerge, batchTree, k, mergeOrder, propK, restrict } from "../matching/parameters.ts";
import { DEFAULT_MIN_MEAN } from "./normalize.ts";

export const fastmnnParameters = z.strictObject({
  k,
  d: z.int().min(1).default(50).meta({
    title: "Components",
    description: "Principal components in which the batches are merged.",
  }),
  autoMerge,
  minBatchSkip: z.number().min(0).max(1).default(0).meta({
    title: "Skip weak batch effects",
    description:
      "A merge whose relative batch effect is below this is left uncorrected, which protects biology where there is little to remove.",
  }),
  mergeOrder,
  propK,
  nDist: z.number().gt(1).default(3).meta({
    title: "Smoothing width",
    description: "How far a pair's correction reaches, in median distances to a cell's nearest paired cells.",
    advanced: true,
  }),
  weights: z
    .union([z.enum(["equal", "cells"]), batchTree])
    .default("equal")
    .meta({
      title: "Batch weights",
      description:
        'Say of each batch in the PCA: "equal", "cells" (by size), one number per batch in order of name, or nested lists of batch names that share their weight equally.',
      advanced: true,
    }),
  genes: z.array(z.string()).min(2).optional().meta({
    title: "Genes",
    description: "Genes that shape the components. By default, all.",
    advanced: true,
    names: "gene",
  }),
  correctAll: z.boolean().default(false).meta({
    title: "Reconstruct all genes",
    description: "Extend the rotation and the reconstructed values to the genes outside the list.",
    advanced: true,
  }),
  restrict,
  normalize: z.boolean().default(true).meta({
    title: "Normalise counts",
    description:
      "Scale counts to the shallowest batch and take logarithms. Other values are used as they are.",
    advanced: true,
  }),
  minMean: z.number().min(0).default(DEFAULT_MIN_MEAN).meta({
    title: "Least mean count",
    description: "Only genes with at least this mean count are used to compare the depths of two batches.",
    advanced: true,
  }),
  sizeFactors: z.string().optional().meta({
    title: "Size factors",
    description: "A cell column of positive size factors, used in place of the cells' totals.",
    advanced: true,
    names: "column",
  }),
  cosNorm: z.boolean().default(true).meta({
    title: "Unit-length cells",
    description: "Scale each cell to length 1 before the PCA, which evens out differences of scale.",
    advanced: true,
  }),
  reduced: z.boolean().default(false).meta({
    title: "Values are an embedding",
    description: "Merge the columns as they are, with no normalisation and no PCA.",
    advanced: true,
  }),
});

export type FastmnnParameters = z.output<typeof fastmnnParameters>;
