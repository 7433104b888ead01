import { z } from "zod";

const count = (least: number, fallback: number) => z.int().min(least).default(fallback);

export const ligerParameters = z.strictObject({
  k: count(2, 20).meta({
    title: "Factors",
    description:
      "How many gene programmes to find. 20 to 40 suit most data; more separate finer cell states.",
  }),
  lambda: z.number().min(0).default(5).meta({
    title: "Batch penalty",
    description: "The cost of a programme's batch-specific part. A larger value mixes the batches more.",
  }),
  varThreshold: z
    .union([z.number(), z.array(z.number()).min(1)])
    .default(0.1)
    .meta({
      title: "Variance threshold",
      description:
        "The log10 of variance over counting noise that a gene must exceed: one value, or one per batch. A lower value keeps more genes.",
    }),
  nGenes: z.int().min(1).nullable().default(null).meta({
    title: "Genes per batch",
    description: "Take this many of each batch's most variable genes, in place of the variance threshold.",
  }),
  resolution: z.number().positive().default(1).meta({
    title: "Resolution",
    description: "A larger value gives more and smaller clusters.",
  }),
  method: z.enum(["iNMF", "onlineINMF"]).default("iNMF").meta({
    title: "Solver",
    description:
      "iNMF holds all cells in memory. onlineINMF reads them in small portions, which suits several hundred thousand cells or more.",
  }),
  alpha: z.number().positive().max(1).default(0.99).meta({
    title: "Variance test level",
    description:
      "The level of the test that a gene varies more than counting noise. A lower value is stricter.",
    advanced: true,
  }),
  combine: z.enum(["union", "intersection"]).default("union").meta({
    title: "Combine genes by",
    description: "Keep the genes that vary in any batch (union) or in all of them (intersection).",
    advanced: true,
  }),
  geneBatches: z.array(z.string()).min(1).optional().meta({
    title: "Batches that choose genes",
    description: "Only these batches nominate genes. By default all do.",
    advanced: true,
    names: "batch",
  }),
  nIterations: count(1, 30).meta({
    title: "Iterations",
    description: "Rounds of iNMF. All of them are run.",
    advanced: true,
  }),
  minibatchSize: count(1, 5000).meta({
    title: "Minibatch size",
    description: "Cells in each step of onlineINMF.",
    advanced: true,
  }),
  maxEpochs: count(1, 5).meta({
    title: "Epochs",
    description: "Passes of onlineINMF over all the cells.",
    advanced: true,
  }),
  nStarts: count(1, 1).meta({
    title: "Random starts",
    description: "Factorise this many times and keep the closest fit.",
    advanced: true,
  }),
  reference: z.string().optional().meta({
    title: "Reference batch",
    description: "The batch to which the others are aligned. By default the largest.",
    advanced: true,
    names: "batch",
  }),
  quantiles: count(1, 50).meta({
    title: "Quantiles",
    description: "Steps in which a batch's factor values are matched to the reference's.",
    advanced: true,
  }),
  minCells: count(2, 20).meta({
    title: "Smallest aligned group",
    description:
      "Cells that share a strongest factor are aligned if their batch and the reference each have this many.",
    advanced: true,
  }),
  refineKnn: z.boolean().default(true).meta({
    title: "Smooth factor labels",
    description: "Before aligning, give each cell the commonest strongest factor among its neighbours.",
    advanced: true,
  }),
  refineNeighbors: count(1, 20).meta({
    title: "Smoothing neighbours",
    description: "Cells of the same batch that vote on a cell's label, itself included.",
    advanced: true,
  }),
  center: z.boolean().default(false).meta({
    title: "Centre factors",
    description:
      "Subtract each factor's mean before labelling cells. It helps when most cells use most factors.",
    advanced: true,
  }),
  useDims: z.array(z.int().min(0)).min(1).optional().meta({
    title: "Factors used as labels",
    description:
      "Only these factors, counted from 0, may label cells. Leave out technical ones. By default all.",
    advanced: true,
  }),
  maxSample: count(2, 1000).meta({
    title: "Cells per quantile estimate",
    description: "A larger group is sampled down to this size when its quantiles are estimated.",
    advanced: true,
  }),
  clusterMethod: z.enum(["leiden", "louvain"]).default("leiden").meta({
    title: "Clustering method",
    description: "Leiden keeps every cluster connected; Louvain is a little faster.",
    advanced: true,
  }),
  clusterNeighbors: count(1, 20).meta({
    title: "Clustering neighbours",
    description: "Nearest cells that each cell is compared by, itself included. More gives broader clusters.",
    advanced: true,
  }),
  prune: z
    .number()
    .min(0)
    .lt(1)
    .default(1 / 15)
    .meta({
      title: "Least overlap",
      description: "Two cells are joined if at least this share of their neighbours is common to both.",
      advanced: true,
    }),
  clusterStarts: count(1, 10).meta({
    title: "Clustering starts",
    description: "Cluster this many times and keep the best result.",
    advanced: true,
  }),
  clusterIterations: count(1, 5).meta({
    title: "Clustering passes",
    description: "The most times that each start goes over its own result to improve it.",
    advanced: true,
  }),
  groupSingletons: z.boolean().default(true).meta({
    title: "Absorb lone cells",
    description: "A cluster of one cell joins the cluster to which it is most connected.",
    advanced: true,
  }),
  markerBatches: z.array(z.string()).length(2).optional().meta({
    title: "Batches compared for markers",
    description:
      "Two batches whose shared and specific genes are listed for each factor. If there are only two, those.",
    advanced: true,
    names: "batch",
  }),
  factorShareThreshold: z.number().min(0).default(10).meta({
    title: "Largest factor specificity",
    description:
      "Markers are sought for factors whose strength differs between the two batches by at most this percentage.",
    advanced: true,
  }),
  logFcThreshold: z.number().min(0).default(1).meta({
    title: "Least marker logFC",
    description:
      "A batch's marker must differ between the batches by more than this, in either direction. 1 is about 6 points of detection rate.",
    advanced: true,
  }),
  pThreshold: z.number().positive().max(1).default(0.05).meta({
    title: "Largest marker p-value",
    description: "A batch's marker must have an unadjusted p-value below this.",
    advanced: true,
  }),
  markerGenes: count(1, 30).meta({
    title: "Markers per factor",
    description: "The most genes listed for each factor in each batch, and for its shared part.",
    advanced: true,
  }),
});

export type LigerParameters = z.output<typeof ligerParameters>;
