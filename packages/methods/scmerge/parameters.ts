import { z } from "zod";

export const FEWEST_MARKERS = 10;

const geneList = z.array(z.string());
const factorCount = z.int().min(0);

export const scmergeParameters = z.strictObject({
  kmeansK: z.array(z.int().min(1)).min(1).optional().meta({
    title: "Clusters per batch",
    description:
      "The number of cell types in each batch, in file order. Too few let real differences be removed as noise. By default, the number of graph communities in each batch.",
  }),
  ruvK: z
    .union([factorCount, z.array(factorCount).min(1)])
    .default(20)
    .meta({
      title: "Factors removed",
      description:
        "How many unwanted factors to subtract. From a list, such as [5, 10, 20], the one that best separates types and mixes batches is chosen.",
    }),
  controls: z
    .union([z.literal("auto"), geneList])
    .default("auto")
    .meta({
      title: "Control genes",
      description:
        'Genes that differ by batch but not by cell type, in which the unwanted factors are measured. "auto" takes the most stable genes of the data.',
      names: "gene",
    }),
  cellType: z.string().optional().meta({
    title: "Cell type column",
    description: "Cells of one label are taken as replicates, in place of matched clusters.",
    names: "column",
  }),
  cellTypeMatch: z.boolean().default(false).meta({
    title: "Match labels across batches",
    description:
      "Treat each batch's labels as its clusters and match them by expression, whatever their names.",
    advanced: true,
  }),
  cellTypeInc: z
    .union([z.string(), z.array(z.int().min(0))])
    .optional()
    .meta({
      title: "Cells with trusted labels",
      description:
        "A true/false cell column, or cell positions from 0. These cells are grouped by label, and the rest by clustering.",
      advanced: true,
      names: "column",
    }),
  replicateProp: z.number().gt(0).max(1).default(1).meta({
    title: "Central share",
    description: "The share of each cluster, nearest to its median, that serves as replicates.",
    advanced: true,
  }),
  marker: geneList.optional().meta({
    title: "Marker genes",
    description: `At least ${FEWEST_MARKERS} genes on which every batch is clustered, in place of its variable genes. Overrides markerList.`,
    advanced: true,
    names: "gene",
  }),
  markerList: z
    .array(geneList)
    .optional()
    .meta({
      title: "Marker genes by batch",
      description: `One list of at least ${FEWEST_MARKERS} genes for each batch, in file order.`,
      advanced: true,
    }),
  dist: z.enum(["cor", "cosine", "euclidean"]).default("cor").meta({
    title: "Distance",
    description:
      "How cells are compared when clusters are matched: by correlation, cosine or Euclidean distance.",
    advanced: true,
  }),
  wv: z.string().optional().meta({
    title: "Wanted variation",
    description:
      "A column, such as the stage, whose differences are to be kept: replicate sets are split by it.",
    advanced: true,
    names: "column",
  }),
  wvMarker: geneList.min(1).optional().meta({
    title: "Markers of wanted variation",
    description: "Only the replicate sets that are high in these genes are split by the wanted variation.",
    advanced: true,
    names: "gene",
  }),
  svdK: z.int().min(1).default(50).meta({
    title: "Most factors",
    description: "A cap on ruvK.",
    advanced: true,
  }),
  useLogcounts: z.boolean().default(true).meta({
    title: "Use the file's logcounts",
    description:
      'If the file has a layer "logcounts", correct that rather than normalising its counts afresh.',
    advanced: true,
  }),
  countsLayer: z.string().optional().meta({
    title: "Counts layer",
    description:
      'The file\'s matrix of counts in which variable genes are sought. By default the one analysed, or else "counts" or "X" if it holds counts.',
    advanced: true,
  }),
});

export type ScmergeParameters = z.output<typeof scmergeParameters>;
