import { z } from "zod";

export const corralmParameters = z.strictObject({
  nComponents: z.int().min(1).default(30).meta({
    title: "Components",
    description: "How many dimensions describe each cell. More keep finer differences, and more noise.",
  }),
  residual: z
    .enum(["indexed", "standardized", "pearson", "hellinger", "freemantukey"])
    .default("indexed")
    .meta({
      title: "Residual",
      description:
        "How a count is compared with what its batch's margins predict. indexed lets rare genes dominate; standardized (or pearson) and freemantukey do so far less. hellinger is not centred, so its first component is an offset.",
    }),
  vst: z.enum(["none", "sqrt", "freemantukey", "anscombe"]).default("none").meta({
    title: "Count transform",
    description:
      "Damps large counts first. The margins stay untransformed, so a leading component may be spent on the offset.",
  }),
  rowWeightContrib: z.array(z.number().min(0)).nullable().default(null).meta({
    title: "Shared gene weights",
    description:
      "One weight per batch, in file order. All batches then use the weighted mean of their gene margins, with standardized residuals, which corrects less.",
    advanced: true,
  }),
  svdMethod: z.enum(["irl", "svd"]).default("irl").meta({
    title: "Decomposition",
    description:
      "irl iterates to a residual of 1e-5; svd goes on to the limit of float32. They agree closely.",
    advanced: true,
  }),
  nGenes: z.int().min(2).optional().meta({
    title: "Variable genes",
    description:
      "Use only this many of the most variable genes, which is faster. By default every gene is used.",
  }),
});

export type CorralmParameters = z.output<typeof corralmParameters>;
