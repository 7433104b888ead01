import { z } from "zod";

export const DEFAULT_MIN_SAMPLE_SIZE = 100;

export const stacasParameters = z.strictObject({
  cellLabels: z.string().optional().meta({
    title: "Label column",
    description:
      'Cell types, even for some cells only. Anchors between cells of different types are rejected. Missing, empty, "unknown", "NaN" and "multi" count as unknown.',
    names: "column",
    unset: "None",
  }),
  labelConfidence: z.number().min(0).max(1).default(1).meta({
    title: "Trust in labels",
    description: "The chance that an anchor between cells of different types is rejected.",
  }),
  reference: z.array(z.string()).min(1).optional().meta({
    title: "Reference batches",
    description: "These are integrated first, and every other batch is mapped onto them.",
    names: "batch",
  }),
  anchorFeatures: z
    .union([z.int().min(3), z.array(z.string()).min(3)])
    .default(1000)
    .meta({
      title: "Genes",
      description: "How many variable genes to use, or a list of genes. More diverse cell types need more.",
    }),
  dims: z.int().min(2).default(30).meta({
    title: "Components",
    description: "Principal components for the anchors, the weights and the embedding.",
  }),
  kAnchor: z.int().min(1).default(5).meta({
    title: "Neighbours for anchors",
    description:
      "Two cells are an anchor when each is among this many nearest of the other. More merge more firmly.",
  }),
  kScore: z.int().min(1).default(30).meta({
    title: "Neighbours for scores",
    description: "The size of the neighbourhoods whose overlap scores an anchor.",
    advanced: true,
  }),
  kWeight: z
    .union([z.int().min(2), z.literal("max")])
    .default(100)
    .meta({
      title: "Anchors per cell",
      description:
        'Anchors that correct each cell. More give a smoother correction; "max" is slow on large data.',
      advanced: true,
    }),
  alpha: z.number().min(0).max(1).default(0.8).meta({
    title: "Weight of distance",
    description: "How much of an anchor's score comes from its distance, rather than from shared neighbours.",
    advanced: true,
  }),
  anchorCoverage: z.number().min(0).max(1).default(0.5).meta({
    title: "Anchor coverage",
    description:
      "The quantile of anchor distances at which an anchor counts half. Larger trusts more anchors.",
    advanced: true,
  }),
  correctionScale: z.number().positive().default(2).meta({
    title: "Steepness",
    description: "How quickly an anchor loses weight with distance.",
    advanced: true,
  }),
  maxSeedObjects: z.int().min(1).default(10).meta({
    title: "Most seed batches",
    description: "With no reference given, this many of the largest batches form it.",
    advanced: true,
  }),
  minSampleSize: z.int().min(1).default(DEFAULT_MIN_SAMPLE_SIZE).meta({
    title: "Smallest batch",
    description: "Batches with fewer cells are left uncorrected.",
    advanced: true,
  }),
  genesBlockList: z
    .union([z.literal("default"), z.array(z.string()), z.null()])
    .default("default")
    .meta({
      title: "Blocked genes",
      description:
        'Genes that are never chosen. "default" blocks mitochondrial, ribosomal and cell-cycle genes; null blocks none.',
      advanced: true,
      names: "gene",
    }),
  scaleData: z.boolean().default(false).meta({
    title: "Standardise genes",
    description:
      "Standardise genes within each batch before seeking anchors. It can hide differences of composition.",
    advanced: true,
  }),
  hclustMethod: z.enum(["single", "complete", "average", "ward.D2"]).default("single").meta({
    title: "Linkage",
    description: "How the tree of batches measures the distance between groups.",
    advanced: true,
  }),
  normalize: z.boolean().default(true).meta({
    title: "Log-normalise counts",
    description: "When off, the matrix is taken to hold log values already.",
    advanced: true,
  }),
  returnScaled: z.boolean().default(false).meta({
    title: "Scale the output",
    description: "Return corrected expression as z-scores, clipped at 10.",
    advanced: true,
  }),
});

export type StacasParameters = z.output<typeof stacasParameters>;
