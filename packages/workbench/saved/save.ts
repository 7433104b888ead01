import { factorOfCodes } from "#compute/factor.ts";
import { createMonitor, type Monitor } from "#compute/job.ts";
import { putRows, zeros } from "#compute/matrix.ts";
import type { Dataset, StreamedMatrix, UnsGroup, UnsValue } from "#io/dataset.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import type { Sink } from "#io/sink.ts";
import { columnOfFactor } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { freeName, keysOfRun, type Run } from "../runs/run.ts";
import { FORMAT_KEY, FORMAT_VERSION, fingerprint, isMatrix } from "./format.ts";
import { wasSaved } from "./restore.ts";

export interface SaveOptions extends Partial<Monitor> {
  /** Also write corrected expression, which is dense and can be large. What a file already held is always kept. */
  corrected?: boolean;
}

function groupOf(members: Readonly<Record<string, UnsValue | undefined>>): UnsGroup {
  return new Map(
    Object.entries(members).flatMap(([key, value]) => (value === undefined ? [] : [[key, value]])),
  );
}

const json = (value: unknown) => (value === undefined ? undefined : JSON.stringify(value));

/** Only for a run such as "umap_a", whose embedding would take the key of a layout of the run "a". */
function displacedEmbeddingKey({ name }: Run, { runs, dataset }: Project): string | undefined {
  const keys = runs.map((run) => keysOfRun(run.name));
  const own = keysOfRun(name).embedding;
  if (!keys.some(({ umap, tsne }) => own === umap || own === tsne)) return undefined;
  return freeName(`embedding_${name}`, (key) => dataset.obsm.has(key));
}

function recordOfRun(run: Run, order: number, project: Project): UnsGroup {
  const { geneNames } = project.dataset;
  const { outputs, factors, links, cellValues } = run;
  const outputEntries = Object.entries(outputs ?? {}).map(([key, value]) => [
    key,
    ArrayBuffer.isView(value) || isMatrix(value) ? value : json(value),
  ]);
  return groupOf({
    order,
    method: run.method,
    embedding_key: displacedEmbeddingKey(run, project),
    parameters: json(run.parameters),
    steps: json(run.steps),
    batch: run.batch,
    seed: run.seed,
    backend: run.backend,
    seconds: run.seconds,
    supervised: run.supervised ?? false,
    notices: json(run.notices),
    derived: json(run.derived),
    scores: json(run.scores),
    figures: json(run.figures),
    outputs: outputs && groupOf(Object.fromEntries(outputEntries)),
    cell_values: cellValues && groupOf(cellValues),
    links: links && groupOf({ from: links.from, to: links.to }),
    factors:
      factors &&
      groupOf({
        genes: Array.from(factors.genes, (gene) => geneNames[gene]),
        specific:
          factors.specific &&
          new Map(factors.specific.map((part, index) => [String(index), groupOf({ ...part })])),
      }),
  });
}

/** The project as the dataset that its file holds. */
export function datasetOfProject(project: Project, { corrected, notice }: SaveOptions = {}): Dataset {
  const { dataset, runs } = project;
  const obs = new Map(dataset.obs);
  const obsm = new Map(dataset.obsm);
  const varm = new Map(dataset.varm);
  const uns = new Map(dataset.uns);
  const streamedObsm = new Map<string, StreamedMatrix>(dataset.streamedObsm);

  /** What the input had under a run's key moves aside, even if the run has no such part: it would open as one. */
  const put = <T>(
    slot: Map<string, T>,
    key: string,
    value: T | undefined,
    isSame?: (earlier: T) => boolean,
  ) => {
    const earlier = slot.get(key);
    if (earlier !== undefined && !isSame?.(earlier)) {
      const aside = freeName(`${key}_input`, (candidate) => slot.has(candidate));
      slot.set(aside, earlier);
      notice?.(`The input's "${key}" is saved as "${aside}", because a run has its name.`);
    }
    if (value === undefined) slot.delete(key);
    else slot.set(key, value);
  };

  for (const run of runs) {
    const keys = keysOfRun(run.name);
    const embeddingKey = displacedEmbeddingKey(run, project) ?? keys.embedding;
    put(obsm, embeddingKey, run.embedding, () => run.parameters.key === embeddingKey);
    put(obsm, keys.umap, run.layouts.umap);
    put(obsm, keys.tsne, run.layouts.tsne);
    put(obs, keys.clusters, run.clusters && columnOfFactor(factorOfCodes(run.clusters)));
    if (run.factors) {
      const loadings = zeros(dataset.geneNames.length, run.factors.loadings.cols);
      putRows(loadings, run.factors.genes, run.factors.loadings);
      put(varm, keys.loadings, loadings);
    }
    const expression = run.corrected;
    if (expression && (corrected || wasSaved(expression))) {
      put(streamedObsm, keys.corrected, {
        cols: expression.genes.length,
        block: (start, end) => expression.block(start, end),
      });
      put(
        uns,
        keys.correctedGenes,
        Array.from(expression.genes, (gene) => dataset.geneNames[gene]),
      );
    }
  }
  uns.set(
    FORMAT_KEY,
    groupOf({
      format_version: FORMAT_VERSION,
      cells: fingerprint(dataset.cellNames),
      roles: groupOf({ ...project.roles }),
      preprocess: json(project.preprocessing),
      runs: new Map(runs.map((run, order) => [run.name, recordOfRun(run, order, project)])),
      attachments: new Map(Array.from(project.attachments, ([key, value]) => [key, JSON.stringify(value)])),
    }),
  );
  return { ...dataset, obs, obsm, varm, uns, streamedObsm };
}

/** Writes the project as an h5ad file, streaming. Cells that the filter hides are left out. */
export async function saveProject(project: Project, sink: Sink, options: SaveOptions = {}): Promise<void> {
  const monitor = createMonitor(options);
  if (options.corrected) for (const run of project.runs) await run.corrected?.prepare?.(monitor);
  await writeH5ad(datasetOfProject(project, options), sink, { monitor });
}
