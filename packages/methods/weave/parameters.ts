import { z } from "zod";

export const weaveParameters = z.strictObject({
  align: z.boolean().default(true).meta({
    title: "Align batches",
    description:
      "Move matching cells together. Off, the batch effect is only kept out of the components, which is the gentlest correction.",
    advanced: true,
  }),
  theta: z.number().min(0).max(100).default(0.5).meta({
    title: "Diversity penalty",
    description: "That of the closing rounds of Harmony. Larger forces batches to mix more.",
    advanced: true,
  }),
  rounds: z.int().min(0).default(2).meta({
    title: "Harmony rounds",
    description: "More mix the batches more finely, and blur more of what only one batch holds.",
    advanced: true,
  }),
  nGenes: z.int().min(2).optional().meta({
    title: "Highly variable genes",
    description: "How many genes are used. By default as many as in preprocessing (2,000).",
    advanced: true,
  }),
  nComponents: z.int().min(2).default(30).meta({
    title: "Components",
    description:
      "How many dimensions describe each cell. Those near the noise are weighed down, so more do little harm.",
    advanced: true,
  }),
  assumeShared: z.boolean().default(false).meta({
    title: "Assume shared cell types",
    description:
      "Correct even batches that show no population in common. Turn it on if you know that they hold the same cells, such as one cell line in several runs.",
    advanced: true,
  }),
});

export type WeaveParameters = z.output<typeof weaveParameters>;
