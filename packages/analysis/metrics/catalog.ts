export type MetricId =
  | "labelSilhouette"
  | "isolatedLabels"
  | "clisi"
  | "kmeansNmi"
  | "kmeansAri"
  | "bras"
  | "ilisi"
  | "kbet"
  | "graphConnectivity"
  | "pcrComparison"
  | "batchSilhouette"
  | "kbetGlobal"
  | "neighbourPreservation";

export interface MetricDescription {
  readonly id: MetricId;
  readonly title: string;
  readonly description: string;
  /** What it measures: conserved biology or batch mixing. */
  readonly side: "bio" | "batch";
  /** Whether scIB's mean of that side includes it. */
  readonly counted: boolean;
}

/** The scIB set (Luecken et al. 2022, doi:10.1038/s41592-021-01336-8) and ours. Higher is better, up to 1. */
export const METRICS: readonly MetricDescription[] = [
  {
    id: "labelSilhouette",
    title: "Label silhouette",
    description: "How compact and separate the labels are. It favours round groups.",
    side: "bio",
    counted: true,
  },
  {
    id: "isolatedLabels",
    title: "Isolated labels",
    description: "The label silhouette of the labels that occur in the fewest batches.",
    side: "bio",
    counted: true,
  },
  {
    id: "clisi",
    title: "cLISI",
    description: "Whether a typical cell's neighbours share its label. It is nearly always close to 1.",
    side: "bio",
    counted: true,
  },
  {
    id: "kmeansNmi",
    title: "k-means NMI",
    description: "The information that the labels share with k-means clusters of the embedding.",
    side: "bio",
    counted: true,
  },
  {
    id: "kmeansAri",
    title: "k-means ARI",
    description: "How often the labels and k-means clusters agree on a pair of cells, beyond chance.",
    side: "bio",
    counted: true,
  },
  {
    id: "neighbourPreservation",
    title: "Neighbours kept",
    description: "The share of a cell's nearest cells in its own batch that integration left in place.",
    side: "bio",
    counted: false,
  },
  {
    id: "bras",
    title: "BRAS",
    description: "Within each label, whether a cell is as near to the other batches as to its own.",
    side: "batch",
    counted: true,
  },
  {
    id: "ilisi",
    title: "iLISI",
    description: "How many batches surround a typical cell. Merging unrelated types raises it too.",
    side: "batch",
    counted: true,
  },
  {
    id: "kbet",
    title: "kBET",
    description: "Within each label, the share of cells whose neighbours have that label's mix of batches.",
    side: "batch",
    counted: true,
  },
  {
    id: "graphConnectivity",
    title: "Connectivity",
    description: "The share of each label's cells that hang together in the neighbour graph.",
    side: "batch",
    counted: true,
  },
  {
    id: "pcrComparison",
    title: "Batch variance removed",
    description: "How much of the variance between batch means is gone, be it technical or biological.",
    side: "batch",
    counted: true,
  },
  {
    id: "batchSilhouette",
    title: "Batch silhouette",
    description: "Within each label, whether a cell is as near to the nearest other batch as to its own.",
    side: "batch",
    counted: false,
  },
  {
    id: "kbetGlobal",
    title: "Global kBET",
    description: "The share of cells whose neighbours have the overall mix of batches.",
    side: "batch",
    counted: false,
  },
];
