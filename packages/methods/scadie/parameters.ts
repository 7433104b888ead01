import { z } from "zod";

export const SCADIE_CITATION = {
  text: "Tang et al. 2022, Genome Biology 23:129",
  doi: "10.1186/s13059-022-02688-w",
};

export const scadieParameters = z
  .strictObject({
    groups: z.array(z.string()).length(2).optional().meta({
      title: "Groups",
      description: "The two groups, baseline first. A difference is the second minus the first.",
    }),
    standardError: z.enum(["jackknife", "bootstrap", "none"]).default("jackknife").meta({
      title: "Standard errors",
      description:
        "The jackknife leaves out samples in turn. The slower bootstrap draws them at random. None skips the test.",
    }),
    jackknifeSubsample: z
      .union([z.int().min(2), z.literal("all")])
      .default("all")
      .meta({
        title: "Jackknife replicates",
        description: "Fewer than all are quicker, and give noisier standard errors.",
        advanced: true,
      }),
    bootstrapCount: z.int().min(2).max(100_000).default(500).meta({
      title: "Bootstrap replicates",
      description: "Use at least twice the number of samples.",
      advanced: true,
    }),
    markersPerType: z.int().min(1).default(50).meta({
      title: "Markers per cell type",
      description: "How many genes stand for each cell type when the start comes from single cells.",
      advanced: true,
    }),
    wUpdate: z.enum(["scad", "nnls"]).default("scad").meta({
      title: "Expression fit",
      description: "scad pulls the groups together unless they clearly differ; nnls fits each alone.",
      advanced: true,
    }),
    hUpdateGenes: z.enum(["all", "signature"]).default("all").meta({
      title: "Genes for proportions",
      description: "Whether all genes refine the proportions, or only the signature genes.",
      advanced: true,
    }),
    signatureGenes: z.array(z.string()).optional().meta({
      title: "Signature genes",
      description: "At least one for each cell type. Single cells supply their markers if none are given.",
      advanced: true,
      names: "gene",
      unset: "None",
    }),
    eta: z.number().positive().default(4).meta({
      title: "Small difference",
      description:
        "In the units of the bulk table. Differences up to this bear the full penalty; from 3.7 times it, none.",
      advanced: true,
    }),
    lambda: z.number().min(0).default(0.1).meta({
      title: "Penalty",
      description: "How strongly small differences are pulled towards zero.",
      advanced: true,
    }),
    maxIterations: z.int().min(1).default(50).meta({
      title: "Most iterations",
      description: "scad stops after two unless its weights are refreshed; nnls always runs to the end.",
      advanced: true,
    }),
    cutoff: z.number().positive().lt(0.5).default(1e-6).meta({
      title: "Tolerance",
      description: "scad stops once expression changes by less than this share.",
      advanced: true,
    }),
    weightUpdateEvery: z.int().min(1).default(999).meta({
      title: "Refresh weights every",
      description: "Iterations between refreshes of the penalty's weights. Only 1 and 2 have an effect.",
      advanced: true,
    }),
  })
  .refine(
    ({ wUpdate, maxIterations }) => wUpdate === "scad" || maxIterations >= 2,
    "maxIterations must be 2 or more when wUpdate is nnls.",
  );

export type ScadieParameters = z.output<typeof scadieParameters>;
