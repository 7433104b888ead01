import type { Task } from "./exchange.ts";

export interface Contest {
  readonly id: string;
  readonly title: string;
  /** R packages by name, "Scanpy", "harmonypy" and "scran.js". */
  readonly peers: readonly string[];
  /** The most cells on which the peer's runs end in a few minutes. Larger data is sampled. */
  readonly mostCells?: number;
  readonly needsConditions?: boolean;
  /** Untimed runs on all the cells, where a run is too short for the usual warm-up to finish compiling. */
  readonly rehearsals?: number;
  /** Log values are of this many variable genes. */
  readonly input: "counts" | "components" | "corrected components" | { readonly logGenes: number };
  readonly settings: Task["settings"];
}

const UMAP = { umapNeighbors: 30, minDist: 0.3 };
/** One start, as scran.js and Scanpy have no more. */
const CLUSTERS = { k: 20, resolution: 0.8, nStarts: 1 };

export const contests: readonly Contest[] = [
  {
    id: "scanpy",
    title: "File to PCA, Harmony, clusters and UMAP",
    peers: ["Scanpy"],
    input: "counts",
    // Scanpy's own number of neighbours, for the one graph that serves its clusters and its UMAP.
    settings: { nFeatures: 2000, nPcs: 20, ...CLUSTERS, ...UMAP, k: 15, umapNeighbors: 15 },
  },
  {
    id: "inmf",
    title: "iNMF",
    peers: ["rliger"],
    input: "counts",
    settings: { k: 20, lambda: 5, nIterations: 30 },
  },
  {
    id: "harmony",
    title: "Harmony",
    peers: ["harmonypy", "harmony"],
    rehearsals: 3,
    input: "components",
    settings: {},
  },
  { id: "sciber", title: "SCIBER", peers: ["SCIBER"], input: { logGenes: 1000 }, settings: {} },
  {
    id: "scinsight",
    title: "scINSIGHT",
    peers: ["scINSIGHT"],
    needsConditions: true,
    mostCells: 4000,
    input: { logGenes: 1000 },
    // The default search of 34 fits takes the original hours.
    settings: { k: [5, 7], lambda: [0.01, 0.1], nStarts: 2 },
  },
  {
    id: "umap",
    title: "Neighbours and UMAP",
    peers: ["uwot", "scran.js"],
    input: "corrected components",
    settings: UMAP,
  },
  {
    id: "tsne",
    title: "t-SNE",
    peers: ["Rtsne"],
    mostCells: 4000,
    input: "corrected components",
    settings: { perplexity: 30 },
  },
  {
    id: "mnn",
    title: "File to PCA, MNN correction, clusters and UMAP",
    peers: ["scran.js"],
    input: "counts",
    settings: { nFeatures: 2000, d: 50, ...CLUSTERS, ...UMAP },
  },
  {
    id: "seurat",
    title: "Counts to PCA, clusters and UMAP",
    peers: ["Seurat"],
    input: "counts",
    settings: { nFeatures: 2000, nPcs: 30, ...CLUSTERS, ...UMAP },
  },
];
