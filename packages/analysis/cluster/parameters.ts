import { z } from "zod";

export const clusterParameters = z.strictObject({
  k: z.int().min(2).default(20).meta({
    title: "Neighbours",
    description: "Nearest cells that each cell is compared by, itself included. More gives broader clusters.",
  }),
  pruneSnn: z
    .number()
    .min(0)
    .max(1)
    .default(1 / 15)
    .meta({
      title: "Least overlap",
      description: "Two cells are joined if at least this share of their neighbours is common to both.",
      advanced: true,
    }),
  clusterMethod: z.enum(["louvain", "leiden"]).default("louvain").meta({
    title: "Clustering method",
    description: "Louvain is Seurat's default. Leiden is slower, and keeps every cluster connected.",
  }),
  resolution: z.number().positive().default(0.8).meta({
    title: "Resolution",
    description: "A larger value gives more and smaller clusters.",
  }),
  nStarts: z.int().min(1).default(10).meta({
    title: "Random starts",
    description: "Clustering runs this many times and keeps the best result.",
    advanced: true,
  }),
  nIterations: z.int().min(1).default(10).meta({
    title: "Passes per start",
    description: "The most times that each start goes over its own result to improve it.",
    advanced: true,
  }),
});

export type ClusterParameters = z.output<typeof clusterParameters>;
