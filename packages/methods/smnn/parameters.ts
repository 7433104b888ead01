import { z } from "zod";
import { geneSpace, k } from "../matching/parameters.ts";

/** JSON reads a name such as 1 as a number. */
const name = z.union([z.string(), z.number()]);

export const smnnParameters = z
  .strictObject({
    labels: z
      .union([z.literal("none"), z.string()])
      .optional()
      .meta({
        title: "Label column",
        description:
          'A cell column of cell types, in which 0 means unlabelled; "none" pairs cells without labels. By default each batch is clustered, and the clusters are labelled by the markers or by their likeness across batches.',
        names: "column",
      }),
    markers: z.array(z.string()).min(1).optional().meta({
      title: "Marker genes",
      description: "Genes that name the clusters of each batch.",
      advanced: true,
      names: "gene",
    }),
    markerLabels: z.array(name).min(1).optional().meta({
      title: "Marker labels",
      description: "The cell type of each marker, in the same order. A type may have several markers.",
      advanced: true,
    }),
    clusterLabels: z.record(z.string(), z.record(z.string(), name)).optional().meta({
      title: "Corrected labels",
      description:
        'Labels that replace those found, by batch and cluster, such as {"batch1": {"3": "T cell"}}. 0 leaves a cluster unlabelled.',
      advanced: true,
    }),
    k,
    sigma: z.number().positive().default(1).meta({
      title: "Smoothing width",
      description: "The bandwidth of the kernel that spreads the pairs' corrections. Larger is more uniform.",
    }),
    kernel: z.enum(["dot", "distance"]).default("dot").meta({
      title: "Kernel",
      description:
        '"dot" is what the published program computes: close to one direction per batch. "distance" is local, as in MNN; try it with a width of 0.1.',
      advanced: true,
    }),
    order: z.array(name).min(1).optional().meta({
      title: "Batch order",
      description:
        "Every batch once. The first is the reference, and should hold the most cell types. By default, sorted by name.",
      advanced: true,
    }),
    matchedLabels: z.array(name).min(1).optional().meta({
      title: "Labels to pair",
      description: "Pairs are sought within each of these labels. By default, within every label.",
      advanced: true,
    }),
    correctOthers: z.boolean().default(false).meta({
      title: "Pair unlabelled cells",
      description: "Also seek pairs among the cells that have no label.",
    }),
    ...geneSpace,
    clusters: z.string().optional().meta({
      title: "Cluster column",
      description: "A cell column with each cell's cluster within its batch, used in place of clustering.",
      advanced: true,
      names: "column",
    }),
    dataType: z.enum(["count", "CPM", "RPKM", "FPKM"]).default("count").meta({
      title: "Kind of linear values",
      description: "Counts are scaled to a common total before clustering; the other kinds are not.",
      advanced: true,
    }),
    minPerc: z.number().min(0).max(1).default(0.6).meta({
      title: "Least share expressing",
      description: "A marker is on in a cluster when at least this share of its cells express it.",
      advanced: true,
    }),
    minExpThresh: z.number().min(0).default(0).meta({
      title: "Expression threshold",
      description: "A cell expresses a marker when its value is above this.",
      advanced: true,
    }),
    minAverageExpr: z.number().min(0).default(0).meta({
      title: "Least marker level",
      description: "A marker is on only when its mean among the expressing cells is at least this.",
      advanced: true,
    }),
  })
  .refine(
    ({ markers, markerLabels }) => markers?.length === markerLabels?.length,
    "markers and markerLabels must be lists of the same length, with one label for each marker.",
  );

export type SmnnParameters = z.output<typeof smnnParameters>;
