import { z } from "zod";
import { NMI_VARIANTS } from "./agreement.ts";

export const metricParameters = z.strictObject({
  perplexity: z.int().min(2).default(30).meta({
    title: "Perplexity",
    description: "The effective number of neighbours behind LISI. There must be three times as many cells.",
  }),
  secondLabelKey: z.string().optional().meta({
    title: "Second label",
    description: "The column that scPOP compares with the labels. By default, each run's own clusters.",
    names: "column",
  }),
  unintegrated: z.string().optional().meta({
    title: "Unintegrated embedding",
    description: "The run or embedding to compare with. By default, 50 principal components of the data.",
    advanced: true,
  }),
  nmiVariant: z.enum(NMI_VARIANTS).default("max").meta({
    title: "NMI variant",
    description: "The entropy by which scPOP's mutual information is divided.",
    advanced: true,
  }),
  silhouetteProportion: z.number().positive().max(1).default(1).meta({
    title: "Silhouette sample",
    description: "Below 1, scPOP's silhouettes are taken within this share of the cells.",
    advanced: true,
  }),
  silhouetteGroupKey: z.string().optional().meta({
    title: "Sample strata",
    description: "The column within whose groups that sample is drawn. By default, the labels.",
    advanced: true,
    names: "column",
  }),
  minCount: z.int().min(0).default(0).meta({
    title: "Smallest stratum",
    description: "Groups of at most this many cells are left out of that sample.",
    advanced: true,
  }),
  alpha: z.number().gt(0).lt(1).default(0.05).meta({
    title: "kBET level",
    description: "A neighbourhood counts as mixed if its p-value is at least this.",
    advanced: true,
  }),
  diffusionComponents: z.int().min(2).default(100).meta({
    title: "Diffusion components",
    description: "The dimensions in which kBET looks for neighbours within a label.",
    advanced: true,
  }),
  isolatedThreshold: z.int().min(1).optional().meta({
    title: "Isolated label",
    description:
      "A label is isolated if it is in at most this many batches. By default, the fewest there are.",
    advanced: true,
  }),
  minMaxScale: z.boolean().default(false).meta({
    title: "Rescale across runs",
    description: "Stretch each metric from the worst run to the best before averaging.",
    advanced: true,
  }),
});

export type MetricParameters = z.output<typeof metricParameters>;
