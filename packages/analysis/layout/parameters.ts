import { z } from "zod";

export const layoutParameters = z.strictObject({
  umapNeighbors: z.int().min(2).default(30).meta({
    title: "UMAP neighbours",
    description: "Nearest cells that UMAP keeps close. More favours the broad picture over fine detail.",
  }),
  minDist: z.number().min(0).max(1).default(0.3).meta({
    title: "Minimum distance",
    description: "How closely UMAP may pack cells. A larger value spreads each cluster out.",
  }),
  umapMetric: z.enum(["cosine", "euclidean"]).default("cosine").meta({
    title: "UMAP distance",
    description: "How UMAP measures the distance between two cells of the embedding.",
    advanced: true,
  }),
  umapEngine: z.enum(["cellweave", "umap-js"]).default("cellweave").meta({
    title: "UMAP engine",
    description: "umap-js is an independent and much slower implementation, for small data.",
    advanced: true,
  }),
  perplexity: z.number().min(1).default(30).meta({
    title: "t-SNE perplexity",
    description:
      "About how many neighbours t-SNE keeps close. More favours the broad picture over fine detail.",
  }),
});

export type LayoutParameters = z.output<typeof layoutParameters>;
