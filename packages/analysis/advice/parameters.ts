import { z } from "zod";

export const PROBES = 20;
/** The cells that a cluster is measured against, for each batch. */
export const POOL = 500;
export const DEFAULT_REPEATS = 10;

export const rulerParameters = z
  .strictObject({
    repeats: z
      .int()
      .min(1)
      .max(1000)
      .optional()
      .meta({
        title: "Repeats",
        description: `How often the random draws are repeated, for the score's mean and range. By default ${DEFAULT_REPEATS}, or fewer with very many clusters.`,
      }),
    n1: z.int().min(1).default(50).meta({
      title: "Rare cluster",
      description: "A cluster with fewer cells is rare, and is not split.",
      advanced: true,
    }),
    n2: z.int().min(1).default(200).meta({
      title: "Large cluster",
      description: "A cluster with at least this many cells is split in three instead of two.",
      advanced: true,
    }),
    meaningN: z.int().min(2).max(500).default(20).meta({
      title: "Nearest distances",
      description: "How many of its smallest distances are kept for each probe cell.",
      advanced: true,
    }),
    firstN: z.int().min(2).max(PROBES).default(15).meta({
      title: "Probe cells",
      description: "How many cells of each cluster are tested.",
      advanced: true,
    }),
    pCutoff: z.number().gt(0).lt(1).default(0.1).meta({
      title: "Cut-off",
      description: "A cluster counts as apart from the other batches if its p-value is at most this.",
      advanced: true,
    }),
    title: z.string().optional().meta({
      title: "Plot title",
      description: "The plot's title. By default, the score.",
      advanced: true,
    }),
    legendTitle: z.string().optional().meta({
      title: "Legend title",
      description: "Written before each batch's name in the plot.",
      advanced: true,
    }),
  })
  .refine(({ n1, n2 }) => n2 >= n1, "n2 cannot be below n1.");

export type RulerParameters = z.output<typeof rulerParameters>;
