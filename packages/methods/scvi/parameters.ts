import { z } from "zod";

export const scviParameters = z.strictObject({
  covariates: z
    .union([z.array(z.string()).min(1), z.string()])
    .optional()
    .meta({
      title: "Covariates",
      description:
        "The categorical cell columns that the decoder is told, so that the embedding need not hold them. By default, the batch and its covariates.",
      names: "column",
    }),
  nLatent: z.int().min(1).max(256).default(10).meta({
    title: "Latent dimensions",
    description: "The dimensions of the embedding.",
  }),
  maxEpochs: z.int().min(1).optional().meta({
    title: "Epochs",
    description:
      "How many times training goes through the cells. By default 400, and fewer above 20,000 cells: 80 for 100,000.",
  }),
  nGenes: z.int().min(2).default(2000).meta({
    title: "Highly variable genes",
    description: "How many genes are modelled. The time grows in proportion.",
  }),
  geneLikelihood: z.enum(["zinb", "nb"]).default("zinb").meta({
    title: "Gene likelihood",
    description:
      "The distribution of the counts: negative binomial with zero inflation (zinb) or without (nb), which trains faster.",
  }),
  nLayers: z.int().min(1).max(10).default(1).meta({
    title: "Hidden layers",
    description: "How many the encoder has, and the decoder too.",
  }),
  nHidden: z.int().min(1).max(4096).default(128).meta({
    title: "Hidden units",
    description: "The width of each hidden layer.",
    advanced: true,
  }),
  dropoutRate: z.number().min(0).lt(1).default(0.1).meta({
    title: "Dropout rate",
    description: "The share of the encoder's units that each training step leaves out.",
    advanced: true,
  }),
  batchSize: z.int().min(3).default(128).meta({
    title: "Minibatch size",
    description: "The cells in one training step.",
    advanced: true,
  }),
  learningRate: z.number().positive().default(0.001).meta({
    title: "Learning rate",
    description: "The size of Adam's steps. Lower it if the loss jumps or is not finite.",
    advanced: true,
  }),
  transformBatch: z
    .union([z.array(z.string()).min(1), z.string()])
    .optional()
    .meta({
      title: "Decode as batch",
      description:
        "Normalised expression is given as if every cell came from this batch, or as the mean over several. By default each cell keeps its own, so that expression is denoised but not batch-corrected.",
      advanced: true,
    }),
  librarySize: z.number().positive().default(10_000).meta({
    title: "Library size",
    description: "What a cell's normalised expression sums to over the modelled genes.",
    advanced: true,
  }),
});

export type ScviParameters = z.output<typeof scviParameters>;
