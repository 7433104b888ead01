// A pipeline's output folder holds the same cells several times over, among reports. One copy is read.
import type { ReadOptions } from "../dataset.ts";
import { chooseGenome } from "../features.ts";
import { sampleNameOf } from "../sample.ts";
import { isZarrMetadata } from "../zarr/stores.ts";

const NAMED_OUTPUT =
  /(?:filtered|raw)_(?:feature|gene)_bc_matri(?:x|ces)(?:_h5|_mex)?|(?:DGE|counts)_(?:un)?filtered|Solo\.out\/\w+\/(?:filtered|raw)/;
/** STARsolo's folders, below one that was renamed. */
const BARE_OUTPUT =
  /(?<=^|\/)(?:Gene|GeneFull\w*|Velocyto|SJ|Transcript3p)\/(?:filtered|raw)|(?<=^|\/)(?:filtered|raw)(?=\/matrix\.mtx)/;
const OUTPUT = new RegExp(`${NAMED_OUTPUT.source}|${BARE_OUTPUT.source}`);
const GENOME_FOLDER = /(?<=_gene_bc_matrices(?:_mex)?\/)[^/]+(?=\/[^/]+$)/;

const REPORT =
  /(^|\/)(analysis|analysis_csv|spatial|report|process|crispr_analysis|SC_\w+_CS)\/|(^|[/_])(molecule_info\.h5|metrics_summary\.csv|per_barcode_metrics\.csv|feature_reference\.csv|config\.csv|Summary\.csv|UMIperCellSorted\.txt|transcripts\.txt|featureDump\.txt|whitelist\.txt|matrix\.ec|SJ\.out\.tab|Log\.out|_(cmdline|invocation|log|perf|tags|timestamp|uuid|versions))$/;
const ALEVIN_REPORT =
  /(^|\/)(quants_(tier|mean|var|boot)_\w+\.(gz|txt)|(aux_info|libParams)\/[^/]+|alevin\/(featureDump|whitelist|predictions|MappedUmi|\w+_cb_frequency|bfh)\.txt)$/;
const DOCUMENT =
  /(^|\/)(readme|licen[cs]e|notes?|filelist|md5|sha\d+|checksums?)(sums?)?(\.txt)?$|\.(md|rst|log|(final|progress)\.out|stats|json|ya?ml|toml|html?|xml|pdf|png|jpe?g|tiff?|svg|docx?|r|rmd|py|ipynb|sh|md5|bam|bai|cloupe|bed|gtf|f(ast)?q)(\.gz)?$|fragments\.tsv\.gz(\.tbi)?$/i;

/** The files that are, by their names, neither counts nor annotations. None if that would be all of them. */
export function byProducts(paths: readonly string[]): Set<string> {
  const runFolders = new Set(
    paths.flatMap((path) => {
      const match = OUTPUT.exec(path);
      return match ? path.slice(0, path.lastIndexOf("/", match.index) + 1) : [];
    }),
  );
  const isReport = (path: string) =>
    !OUTPUT.test(path) &&
    [...runFolders].some((folder) => path.startsWith(folder) && REPORT.test(path.slice(folder.length)));
  const found = paths.filter(
    (path) => !isZarrMetadata(path) && (DOCUMENT.test(path) || ALEVIN_REPORT.test(path) || isReport(path)),
  );
  return new Set(found.length < paths.length ? found : []);
}

/** The same for every copy of one sample's cells, or nothing for a file that no pipeline named. */
function runOf(path: string): string | undefined {
  const match = OUTPUT.exec(path);
  if (!match) return undefined;
  const rest = path.slice(match.index + match[0].length);
  const isInFolder = rest.startsWith("/") && !/^\/GSM/.test(rest);
  return `${path.slice(0, match.index)}|${isInFolder ? "" : sampleNameOf(rest).replace(/^\..*|[-_.]?matrix$/, "")}`;
}

/** Lower is better: filtered before raw, STARsolo's genes before its other counts, one file before three. */
function rank(path: string): number {
  const output = OUTPUT.exec(path)?.[0] ?? "";
  const feature = /(\w+)\/\w+$/.exec(output)?.[1] ?? "Gene";
  const featureRank = feature === "Gene" ? 0 : feature.startsWith("GeneFull") ? 2 : 8;
  return (/raw|unfiltered/.test(output) ? 4 : 0) + featureRank + (/\.h5$/.test(path) ? 0 : 1);
}

/** The paths of matrices that repeat a better one. */
export function spareCopies(paths: readonly string[], { genome, asVersion1 }: ReadOptions): Set<string> {
  const runs = new Map<string, string[]>();
  for (const path of paths.filter((path) => !asVersion1 || NAMED_OUTPUT.test(path))) {
    const run = runOf(path);
    if (run !== undefined) runs.set(run, [...(runs.get(run) ?? []), path]);
  }
  const spare = new Set<string>();
  for (const copies of runs.values()) {
    const bestRank = Math.min(...copies.map(rank));
    let kept = copies.filter((path) => rank(path) === bestRank);
    const genomes = kept.flatMap((path) => GENOME_FOLDER.exec(path)?.[0] ?? []);
    if (genomes.length > 1 && genomes.length === kept.length) {
      const folder = kept[0].slice(0, GENOME_FOLDER.exec(kept[0])?.index);
      kept = [kept[chooseGenome(folder, genomes, genome)]];
    }
    for (const path of copies) if (!kept.includes(path)) spare.add(path);
  }
  return spare;
}
