import { formatCount } from "#compute/errors.ts";
import { methods } from "#methods/registry.ts";
import manifest from "../../../package.json" with { type: "json" };
import { columnOrigins } from "../annotate/history.ts";
import type { MarkerTest } from "../markers/markers.ts";
import type { Project } from "../project/project.ts";
import type { JsonRecord, Run } from "../runs/run.ts";
import { currentScores } from "../score/score.ts";

export interface Citation {
  readonly text: string;
  readonly doi?: string;
}

const WORKS = {
  louvain: {
    text: "Blondel et al. 2008, Journal of Statistical Mechanics P10008",
    doi: "10.1088/1742-5468/2008/10/P10008",
  },
  leiden: { text: "Traag et al. 2019, Scientific Reports 9:5233", doi: "10.1038/s41598-019-41695-z" },
  umap: { text: "McInnes et al. 2018, arXiv:1802.03426", doi: "10.48550/arXiv.1802.03426" },
  tsne: { text: "van der Maaten and Hinton 2008, Journal of Machine Learning Research 9:2579" },
  scib: { text: "Luecken et al. 2022, Nature Methods 19:41", doi: "10.1038/s41592-021-01336-8" },
  presto: { text: "Korsunsky et al. 2019, bioRxiv 653253", doi: "10.1101/653253" },
  liger: { text: "Liu et al. 2020, Nature Protocols 15:3632", doi: "10.1038/s41596-020-0391-8" },
} satisfies Record<string, Citation>;

type Cite = (work: Citation) => string;

const quoted = (names: readonly string[]) => names.map((name) => `"${name}"`).join(" and ");

function listParameters(values: JsonRecord = {}): string {
  const text = (value: unknown) => {
    if (Array.isArray(value) && value.length > 12) return `a list of ${value.length}`;
    return JSON.stringify(typeof value === "number" && value % 1 ? Number(value.toPrecision(4)) : value);
  };
  return Object.entries(values)
    .flatMap(([name, value]) => (value === null ? [] : `${name} = ${text(value)}`))
    .join(", ");
}

function describeData({ dataset, source, batch, roles }: Project): string[] {
  const [cells, read] = [dataset.cellNames.length, source.cellNames.length];
  const batches =
    roles.batch === undefined ? "" : ` in ${batch.levels.length} batches (column "${roles.batch}")`;
  const values = { counts: "counts", log: "log-normalised values", scaled: "scaled values" }[
    dataset.valueKind
  ];
  return [
    `We analysed ${values} of ${formatCount(dataset.geneNames.length)} genes in ${formatCount(cells)} cells${batches} with Cellweave ${manifest.version}.`,
    cells < read
      ? `Quality control had removed ${formatCount(read - cells)} of ${formatCount(read)} cells.`
      : "",
  ];
}

function describeRun(project: Project, run: Run, cite: Cite): string[] {
  const method = methods.find(({ id }) => id === run.method);
  const { preprocess, cluster, umap, tsne } = run.steps;
  const settings = [listParameters({ ...run.parameters, ...run.derived }), `seed = ${run.seed}`].filter(
    Boolean,
  );
  const how =
    run.method === "uncorrected"
      ? "embedded by PCA, with no batch correction"
      : `integrated with ${method?.title}`;
  const isLeiden = cluster?.clusterMethod === "leiden";
  const { perplexity, ...ofUmap } = umap ?? {};
  const scores = () => currentScores(project, run);
  return [
    preprocess
      ? `Where the method does not define its own, normalisation, gene choice and PCA used ${listParameters(preprocess)}.`
      : "",
    method
      ? `The cells were ${how} ${cite(method.citation)} (${settings.join(", ")}), giving ${run.embedding.cols} dimensions.`
      : `The embedding "${run.name}" came with the data.`,
    run.supervised ? "Cell labels guided the integration." : "",
    cluster
      ? `They were clustered on a shared-nearest-neighbour graph by the ${isLeiden ? "Leiden" : "Louvain"} algorithm ${cite(isLeiden ? WORKS.leiden : WORKS.louvain)} (${listParameters(cluster)}).`
      : "",
    !cluster && run.clusters ? "The clusters are the method's own." : "",
    umap ? `UMAP ${cite(WORKS.umap)} used ${listParameters(ofUmap)}.` : "",
    tsne ? `t-SNE ${cite(WORKS.tsne)} used perplexity = ${tsne.perplexity}.` : "",
    scores()
      ? `Batch mixing and conserved biology were scored with metrics of scIB ${cite(WORKS.scib)}, against ${scores()?.estimated ? "provisional cell types, so the scores are estimates" : `the labels in "${scores()?.labelColumn}"`}.`
      : "",
  ];
}

function describeMarkers({ groupBy, splitBy = [], useBatches }: MarkerTest, cite: Cite): string {
  const within = splitBy.length > 0 ? ` within each group of ${quoted(splitBy)}` : "";
  const only = useBatches ? `, in the batches ${quoted(useBatches)}` : "";
  return `Each group of ${quoted(groupBy)} was compared with the other cells${within}${only} by two-sided Wilcoxon rank-sum tests on uncorrected, depth-normalised expression ${cite(WORKS.presto)} ${cite(WORKS.liger)}, with Benjamini-Hochberg adjustment in each group.`;
}

/** A paragraph for a paper's methods, and the works that it cites by number. */
export function methodsText(project: Project, { run, markers }: { run?: Run; markers?: MarkerTest }) {
  const citations: Citation[] = [];
  const cite: Cite = (work) => `[${citations.push(work)}]`;
  const sentences = [
    ...describeData(project),
    ...(run ? describeRun(project, run, cite) : []),
    ...Array.from(columnOrigins(project), ([name, origin]) => origin && `The column "${name}" ${origin}.`),
    markers ? describeMarkers(markers, cite) : "",
  ];
  return { paragraph: sentences.filter(Boolean).join(" "), citations };
}
