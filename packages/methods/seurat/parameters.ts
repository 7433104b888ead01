import { z } from "zod";

export const DEFAULT_K_FILTER = 200;

export const seuratParameters = z.strictObject({
  reduction: z.enum(["cca", "rpca"]).default("cca").meta({
    title: "Reduction",
    description:
      "The space in which anchors are sought. Reciprocal PCA (rpca) is faster and merges less readily: choose it when the batches differ in their cell types.",
  }),
  reference: z.array(z.string()).min(1).optional().meta({
    title: "Reference batches",
    description: "These are integrated first, and every other batch is mapped onto them. By default, all.",
    names: "batch",
  }),
  anchorFeatures: z
    .union([z.int().min(3), z.array(z.string()).min(3)])
    .default(2000)
    .meta({
      title: "Anchor features",
      description: "How many highly variable genes to use, or a list of genes.",
    }),
  dims: z.int().min(2).default(30).meta({
    title: "Dimensions",
    description: "Components for the anchors, the weights and the embedding.",
  }),
  kAnchor: z.int().min(1).default(5).meta({
    title: "Neighbours for anchors",
    description:
      "Two cells are an anchor when each is among this many nearest of the other. More correct harder.",
  }),
  kFilter: z
    .union([z.int().min(1), z.null()])
    .default(DEFAULT_K_FILTER)
    .meta({
      title: "Neighbours for the filter",
      description:
        "With cca, an anchor is kept only if its cells are this near in expression too. null keeps every anchor.",
      advanced: true,
    }),
  kScore: z.int().min(1).default(30).meta({
    title: "Neighbours for scores",
    description: "The size of the neighbourhoods whose overlap scores an anchor.",
    advanced: true,
  }),
  kWeight: z.int().min(2).default(100).meta({
    title: "Anchors per cell",
    description: "Anchors that correct each cell. It is lowered for a merge that has fewer anchor cells.",
    advanced: true,
  }),
  sdWeight: z.number().positive().default(1).meta({
    title: "Weight bandwidth",
    description: "Larger values weigh a cell's anchors more equally.",
    advanced: true,
  }),
});

export type SeuratParameters = z.output<typeof seuratParameters>;
