import { z } from "zod";

export const DEFAULT_MARKERS = 75;

const share = z.number().gt(0).lt(1);

export const sciberParameters = z.strictObject({
  reference: z.string().optional().meta({
    title: "Reference batch",
    description:
      "The name of the batch onto which the others are mapped. Choose the most diverse one: a cell type that it lacks is forced onto its types. By default, the largest.",
    names: "batch",
  }),
  omega: z
    .union([share, z.array(share).min(1)])
    .default(0.5)
    .meta({
      title: "Share of clusters matched",
      description:
        "The share of a query batch's clusters to match: one value, or one per query batch in file order. Lower it when the batches share few cell types.",
    }),
  alpha: share.optional().meta({
    title: "Significance level",
    description:
      "Match every cluster whose p-value is at most this, such as 0.05, in place of a fixed share.",
  }),
  nMarkers: z.int().min(2).default(DEFAULT_MARKERS).meta({
    title: "Markers per cluster",
    description: "How many top genes of each cluster are compared. At most half of the genes.",
  }),
  k: z.int().min(2).optional().meta({
    title: "Clusters per batch",
    description:
      "More clusters keep finer differences. By default, the square root of the number of reference cells.",
  }),
  nGenes: z.int().min(4).optional().meta({
    title: "Variable genes per batch",
    description:
      "Each batch nominates this many genes, and their union is corrected. By default 500, but log values of up to 5,000 genes are used whole.",
    advanced: true,
  }),
  normalize: z.boolean().default(true).meta({
    title: "Prepare the values",
    description:
      "Log-normalise counts and choose variable genes first. When off, the matrix is used as it is.",
    advanced: true,
  }),
  maxExactCells: z.int().min(0).default(20_000).meta({
    title: "Exact up to",
    description:
      "A batch with more cells than this is clustered on 50 principal components, not on all genes.",
    advanced: true,
  }),
});

export type SciberParameters = z.output<typeof sciberParameters>;
