import { z } from "zod";

const oneOrMany = (value: z.ZodNumber) => z.union([value, z.array(value).min(1)]);

export const harmonyParameters = z.strictObject({
  covariates: z
    .union([z.array(z.string()).min(1), z.string()])
    .optional()
    .meta({
      title: "Covariates",
      description:
        "The cell columns whose effects are removed together. By default, the batch and its covariates.",
      names: "column",
    }),
  nPcs: z.int().min(2).optional().meta({
    title: "Principal components",
    description: "How many dimensions are corrected. By default as many as in preprocessing (20).",
  }),
  theta: oneOrMany(z.number().min(0).max(100)).default(2).meta({
    title: "Diversity pressure",
    description: "Larger forces batches to mix more; 0 does not force them. One value, or one per column.",
  }),
  sigma: oneOrMany(z.number().min(1e-6)).default(0.1).meta({
    title: "Cluster softness",
    description: "Larger spreads each cell over more clusters. One value, or one per cluster.",
    advanced: true,
  }),
  lambda: oneOrMany(z.number().positive()).nullable().default(null).meta({
    title: "Ridge penalty",
    description:
      "Larger corrects more cautiously. One value, or one per column. By default it follows each batch's expected size in each cluster.",
  }),
  nClusters: z.int().min(1).optional().meta({
    title: "Clusters",
    description:
      "How many soft clusters get a correction of their own. By default one per 30 cells, up to 100.",
  }),
  maxIter: z.int().min(1).default(10).meta({
    title: "Rounds",
    description: "The most rounds of clustering and correcting.",
  }),
  earlyStop: z.boolean().default(true).meta({
    title: "Stop early",
    description: "Stop once a round no longer improves the objective by the round tolerance.",
    advanced: true,
  }),
  alpha: z.number().gt(0).lt(1).default(0.2).meta({
    title: "Automatic penalty scale",
    description: "The automatic ridge penalty, as a share of a batch's expected size in a cluster.",
    advanced: true,
  }),
  tau: z.number().min(0).default(0).meta({
    title: "Small-batch protection",
    description: "Eases the diversity pressure on batches with fewer than about this many cells per cluster.",
    advanced: true,
  }),
  blockSize: z.number().positive().max(1).default(0.05).meta({
    title: "Block size",
    description: "The share of cells that are reassigned together. Larger is faster and less stable.",
    advanced: true,
  }),
  maxIterCluster: z.int().min(1).default(4).meta({
    title: "Sweeps per round",
    description: "The most times that every cell is reassigned in one round.",
    advanced: true,
  }),
  epsilonCluster: z.number().min(0).default(1e-3).meta({
    title: "Sweep tolerance",
    description: "From its fifth sweep on, a round ends when the objective changes by less than this share.",
    advanced: true,
  }),
  epsilonHarmony: z.number().min(0).default(1e-2).meta({
    title: "Round tolerance",
    description: "The run ends when a round lowers the objective by less than this share.",
    advanced: true,
  }),
  batchPropCutoff: z.number().min(0).max(1).default(1e-5).meta({
    title: "Presence cutoff",
    description: "A batch is corrected in a cluster only if more than this share of its cells lies there.",
    advanced: true,
  }),
  normalize: z.boolean().default(true).meta({
    title: "Log-normalise counts",
    description: "Turn off to scale counts as they are, without library-size normalisation or logarithm.",
    advanced: true,
  }),
});

export type HarmonyParameters = z.output<typeof harmonyParameters>;
