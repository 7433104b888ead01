// A run's clusters and layouts, as kinds of result.
import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import type { Matrix } from "#compute/matrix.ts";
import { takeCodes, takeMatrixRows } from "#io/take-cells.ts";
import { columnOfClusters, factorOfColumn } from "../project/columns.ts";
import type { Kind } from "../results/kind.ts";
import { takeFrom } from "../results/stored.ts";
import { flag, listParameters, parameterFlags } from "../results/wording.ts";
import { keysOfRun, type LayoutKind } from "./run.ts";

/** The step of clusters that a method gave, and of a layout that came with the file. */
export const WITH_RUN = "with-run";

const LOUVAIN = {
  text: "Blondel et al. 2008, Journal of Statistical Mechanics P10008",
  doi: "10.1088/1742-5468/2008/10/P10008",
};
const LEIDEN = { text: "Traag et al. 2019, Scientific Reports 9:5233", doi: "10.1038/s41598-019-41695-z" };
const UMAP = { text: "McInnes et al. 2018, arXiv:1802.03426", doi: "10.48550/arXiv.1802.03426" };
const TSNE = { text: "van der Maaten and Hinton 2008, Journal of Machine Learning Research 9:2579" };

export const CLUSTERS: Kind<Int32Array> = {
  id: "clusters",
  noun: "clustering",
  ofRun: true,
  takeCells: takeCodes,

  stored: {
    write(clusters, { name, put }) {
      put("obs", keysOfRun(name).clusters, columnOfClusters(clusters));
      return {};
    },
    /** Clusters that another program has renamed stay an ordinary column. */
    read(_, { name, slots }) {
      const key = keysOfRun(name).clusters;
      const column = slots.obs.get(key);
      if (!column) return undefined;
      const { levels, codes } = factorOfColumn(column);
      if (!levels.every((level) => /^\d{1,6}$/.test(level))) return undefined;
      slots.obs.delete(key);
      return codes.map((code) => (code < 0 ? -1 : Number(levels[code])));
    },
  },

  command({ recipe: { step, parameters } }) {
    const { resolution, ...rest } = parameters;
    if (step === WITH_RUN) return [];
    // The resolution is always given, as it also tells a method that has clusters of its own to use the graph's.
    return [
      ...parameterFlags("cluster.", clusterParameters, rest),
      ...flag("param", `cluster.resolution=${resolution}`),
    ];
  },

  sentence({ recipe: { step, parameters } }, cite) {
    if (step === WITH_RUN) return "The clusters are the method's own.";
    const algorithm =
      parameters.clusterMethod === "leiden"
        ? `Leiden algorithm ${cite(LEIDEN)}`
        : `Louvain algorithm ${cite(LOUVAIN)}`;
    return `They were clustered on a shared-nearest-neighbour graph by the ${algorithm} (${listParameters(parameters)}).`;
  },
};

function layoutKind(
  id: LayoutKind,
  words: Pick<Kind<Matrix>, "noun" | "command" | "sentence">,
): Kind<Matrix> {
  return {
    id,
    ...words,
    ofRun: true,
    takeCells: takeMatrixRows,
    stored: {
      write(positions, { name, put }) {
        put("obsm", keysOfRun(name)[id], positions);
        return {};
      },
      read(_, { name, slots }) {
        const key = keysOfRun(name)[id];
        return slots.obsm.get(key)?.cols === 2 ? takeFrom(slots.obsm, key) : undefined;
      },
    },
  };
}

export const LAYOUTS: Readonly<Record<LayoutKind, Kind<Matrix>>> = {
  umap: layoutKind("umap", {
    noun: "UMAP",
    command: ({ recipe }) => parameterFlags("umap.", layoutParameters, recipe.parameters),
    sentence({ recipe: { step, parameters } }, cite) {
      const { perplexity: _, ...own } = parameters;
      return step === WITH_RUN ? "" : `UMAP ${cite(UMAP)} used ${listParameters(own)}.`;
    },
  }),
  tsne: layoutKind("tsne", {
    noun: "t-SNE",
    sentence: ({ recipe: { step, parameters } }, cite) =>
      step === WITH_RUN ? "" : `t-SNE ${cite(TSNE)} used perplexity = ${parameters.perplexity}.`,
  }),
};
