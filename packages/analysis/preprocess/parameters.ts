import { z } from "zod";

const fixedLimit = (title: string, description: string, unset?: string) =>
  z.number().min(0).optional().meta({ title, description, unset });

export const qualityParameters = z.strictObject({
  filterCells: z.boolean().default(false).meta({
    title: "Drop flagged cells",
    description: "Leave out the cells that quality control flags. Otherwise they are only marked.",
  }),
  nMads: z.number().positive().default(3).meta({
    title: "Outlier distance",
    description:
      "How many median absolute deviations from its sample's median make a cell an outlier. Larger flags fewer.",
  }),
  mitoGenes: z.array(z.string()).optional().meta({
    title: "Mitochondrial genes",
    description:
      "Gene names or ids. By default they are found by the usual names and Ensembl ids of human, mouse, zebrafish, fly and worm.",
    advanced: true,
    names: "gene",
  }),
  minTotal: fixedLimit("Minimum counts", "A fixed limit for every sample, in place of its outlier limit."),
  maxTotal: fixedLimit("Maximum counts", "Cells with more counts are flagged.", "None"),
  minDetected: fixedLimit("Minimum genes", "A fixed limit for every sample, in place of its outlier limit."),
  maxDetected: fixedLimit("Maximum genes", "Cells with more detected genes are flagged.", "None"),
  maxMitoPercent: fixedLimit(
    "Maximum mitochondrial %",
    "A fixed limit for every sample, in place of its outlier limit.",
  ),
});

export const preprocessParameters = z.strictObject({
  scaleFactor: z.number().positive().default(10_000).meta({
    title: "Scale factor",
    description: "The total to which each cell's counts are scaled before the logarithm is taken.",
    advanced: true,
  }),
  nFeatures: z.int().min(2).default(2000).meta({
    title: "Variable genes",
    description: "How many of the most variable genes to keep. More keep finer differences, and more noise.",
  }),
  featureMethod: z.enum(["vst", "dispersion"]).optional().meta({
    title: "Gene ranking",
    description:
      "vst compares a gene's variance with that of genes of similar mean; dispersion is variance over mean. By default vst for counts and dispersion for log values.",
    advanced: true,
  }),
  featuresPerBatch: z.boolean().default(true).meta({
    title: "Rank genes within batches",
    description: "Prefer genes that vary within many batches, not those that merely differ between batches.",
  }),
  loessSpan: z.number().positive().max(1).default(0.3).meta({
    title: "Trend span",
    description: "The share of genes behind each point of vst's mean-variance trend. Larger is smoother.",
    advanced: true,
  }),
  scaleMax: z.number().positive().default(10).meta({
    title: "Largest z-score",
    description: "Scaled values are capped here, so that a few extreme cells cannot own a component.",
    advanced: true,
  }),
  nPcs: z.int().min(1).default(20).meta({
    title: "Principal components",
    description: "How many dimensions describe each cell. More keep finer differences, and more noise.",
  }),
});

export type QualityParameters = z.output<typeof qualityParameters>;
export type PreprocessParameters = z.output<typeof preprocessParameters>;
