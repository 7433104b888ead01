import { layoutParameters } from "#analysis/layout/parameters.ts";
import { placeOnUmap } from "#analysis/layout/umap-transform.ts";
import { type Atlas, buildAtlas } from "#analysis/mapping/atlas.ts";
import { groupsOf } from "#analysis/mapping/correction.ts";
import { groupDistance } from "#analysis/mapping/group-distance.ts";
import { noveltyLimit } from "#analysis/mapping/novelty.ts";
import { type MappingParameters, mappingParameters } from "#analysis/mapping/parameters.ts";
import { embedQuery, projectQuery } from "#analysis/mapping/query.ts";
import { voteOnLabels } from "#analysis/mapping/vote.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { undoLog } from "#analysis/preprocess/normalize.ts";
import { checkedValues } from "#analysis/preprocess/value-checks.ts";
import { formatCount, InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import type { Dataset } from "#io/dataset.ts";
import { freeName } from "#io/names.ts";
import { DEFAULT_SEED, type JobOptions, type Project } from "../project/project.ts";
import { fingerprintOfCells, fingerprintOfEmbedding } from "../results/fingerprint.ts";
import { Inputs } from "../results/inputs.ts";
import type { Result } from "../results/kind.ts";
import type { Run } from "../runs/run.ts";
import { layOutRun, type StepOptions } from "../runs/run-steps.ts";
import { groupsOfColumn, listGroups } from "../views/groups.ts";
import { originOf } from "./command.ts";
import { findGenes } from "./genes.ts";
import { ATLAS, MAPPING, type MappedCells, PLACEMENT, runOf } from "./kinds.ts";
import { checkValueKinds, defaultLabel, defaultRun } from "./reference.ts";

const POOR_FIT = 0.7;
/** Fewer cells say too little of the query's batch effect, and of the novelty that is usual in it. */
const FEW_CELLS = 50;
/** A query that lies this many times as far from the clusters as the reference does is unlike it as a whole. */
const FOREIGN = 2;

export interface MapOptions extends StepOptions {
  /** The reference's run. Default: the recommended one, or the only one that corrects. */
  run?: string;
  /** The reference's column of labels. Default: that of the label role. */
  label?: string;
  /** A column of the query, such as its clusters. Each group gets a distance from the reference. */
  groupBy?: string;
  /** `false` leaves the cells off the UMAP. */
  umap?: false;
}

export interface Mapping extends MappedCells {
  /** The query's name, under which the reference keeps it. */
  readonly name: string;
  readonly run: string;
  /** Cells × 2, on the run's UMAP. */
  readonly umap?: Matrix;
  readonly notices: readonly string[];
}

function labelsOf(inputs: Inputs, column: string): Factor {
  const labels = inputs.factor(column);
  if (labels.codes.some((code) => code >= 0)) return labels;
  const message = `No cell of the reference has a label in "${column}".`;
  throw new InputError({
    code: "no-labels",
    message,
    hint: "Choose another column.",
    remedies: [{ option: "label" }],
  });
}

async function atlasOf({ results }: Project, run: Run, { nClusters, sigma }: MappingParameters, job: Job) {
  const request = { parameters: { run: run.name, nClusters, sigma }, seed: job.random.seed };
  return results.obtain(ATLAS, request, job, (inputs, job) =>
    buildAtlas(inputs.preprocessor, inputs.embedding(run), { nClusters, sigma }, job),
  );
}

function describeFit({ rSquared }: Atlas, cells: number, foreignness: number, run: string): string[] {
  return [
    rSquared < POOR_FIT &&
      `A linear map reproduces only ${Math.floor(100 * rSquared)}% of the variance of "${run}" (R²), so the cells' places are rough. Another run may map better.`,
    cells < FEW_CELLS &&
      `With only ${formatCount(cells)} cells, the query's batch effect is hardly known, and its novelty is judged against the reference's own cells.`,
    foreignness > FOREIGN &&
      `The query as a whole is unlike the reference: before correction, its cells lie ${foreignness.toFixed(1)} times as far from the reference's clusters as the reference's own. A strong batch effect does that, and so do other cell types, so check the labels against markers.`,
  ].filter((notice) => notice !== false);
}

async function mapOnto(reference: Project, atlas: Atlas, query: Project, lambda: number, job: Job) {
  const { dataset, batch } = query;
  const { columns, report } = findGenes(
    reference.dataset,
    atlas.pca,
    dataset,
    query.orthologs ?? reference.orthologs,
    job,
  );
  const normalize = reference.dataset.valueKind === "counts";
  const undoesLog = normalize && dataset.valueKind === "log";
  if (undoesLog) {
    job.notice(
      `${dataset.name} holds log values. They were taken as natural logarithms, and normalised again as the reference's counts were.`,
    );
  }
  const values = checkedValues(dataset, job);
  const groups = groupsOf([batch, ...new Inputs(query).covariates]);
  const projection = await projectQuery(
    { matrix: undoesLog ? undoLog(values) : values, normalize, columns, groups },
    atlas,
    job,
  );
  const { projected, lengths } = projection;
  const empty = indicesWhere(lengths.length, (cell) => lengths[cell] === 0);
  if (empty.length === lengths.length) {
    const message = `${dataset.name} has no counts in the reference's highly variable genes.`;
    throw new InputError({
      code: "no-counts",
      message,
      hint: "Check that the right matrix was read.",
      remedies: [{ option: "layer" }],
    });
  }
  if (empty.length > 0) {
    job.notice(
      `${formatCount(empty.length)} of the cells have no counts in the genes used. They get no label, and their places mean nothing.`,
    );
  }
  return {
    ...(await embedQuery(projection, groups, atlas, lambda, job)),
    projected,
    lengths,
    empty,
    genes: report,
  };
}

/** A mapping's positions on its run's UMAP, which is laid out first if there is none. */
export async function placeMapping(
  reference: Project,
  mapping: Result<MappedCells>,
  options: JobOptions = {},
): Promise<Matrix> {
  const { embedding } = mapping.value;
  const job = reference.job({ ...options, seed: mapping.recipe.seed });
  const run = reference.run(runOf(mapping));
  const layout = run.layouts.umap;
  if (!layout) {
    job.notice(`The reference's run "${run.name}" had no UMAP, so one was laid out.`);
    await layOutRun(reference, run.name, "umap", { ...options, seed: undefined });
    return placeMapping(reference, mapping, options);
  }
  const parameters = { cells: fingerprintOfEmbedding(embedding), layout: fingerprintOfEmbedding(layout) };
  const placed = await reference.results.obtain(
    PLACEMENT,
    { parameters, seed: job.random.seed },
    job,
    (inputs, job) =>
      placeOnUmap(
        inputs.embedding(run),
        layout,
        embedding,
        layoutParameters.parse(run.steps.umap ?? {}),
        job,
      ),
  );
  return placed.value;
}

/** The same cells mapped again take the place of their earlier mapping, and others of that name do not. */
function nameFor({ results }: Project, { name }: Dataset, cells: string): string {
  return freeName(
    name.replaceAll("/", "_"),
    (candidate) => (results.get(MAPPING, candidate)?.recipe.parameters.query ?? cells) !== cells,
  );
}

/**
 * Places the query's cells in a run of the reference, which does not move, and gives each a label, a confidence and
 * a novelty. The query's batches and covariates are corrected. The reference keeps the result, and is saved with it.
 */
export async function mapQuery(
  reference: Project,
  query: Project,
  options: MapOptions = {},
): Promise<Mapping> {
  const parameters = parseParameters("Mapping", mappingParameters, options.parameters);
  const run = reference.run(options.run ?? defaultRun(reference));
  const column = options.label ?? defaultLabel(reference);
  checkValueKinds(reference.dataset, query.dataset);
  const { groupBy } = options;
  const groups = groupBy === undefined ? undefined : listGroups(groupsOfColumn(query, groupBy));
  const { cellNames } = query.dataset;
  const cells = fingerprintOfCells(cellNames);
  const name = nameFor(reference, query.dataset, cells);
  const request = { name, parameters: { ...parameters, query: cells }, seed: options.seed ?? DEFAULT_SEED };

  const result = await reference.results.make(
    MAPPING,
    request,
    reference.job(options),
    async (inputs, job) => {
      const known = column === undefined ? undefined : { ...labelsOf(inputs, column), column };
      const atlas = inputs.use(await atlasOf(reference, run, parameters, job));
      if (!known) job.notice("The reference has no column of cell labels, so the cells get none.");
      const { embedding, novelty, foreignness, projected, lengths, empty, genes } = await mapOnto(
        reference,
        atlas,
        query,
        parameters.lambda,
        job,
      );
      const measured = novelty.filter((_, cell) => lengths[cell] > 0);
      for (const notice of describeFit(atlas, measured.length, foreignness, run.name)) job.notice(notice);
      const vote = known && (await voteOnLabels(inputs.embedding(run), known, embedding, parameters.k, job));
      for (const cell of empty) if (vote) [vote.codes[cell], vote.confidence[cell]] = [-1, 0];
      return {
        ...{ cellNames, embedding, novelty, genes },
        labels: known && vote && { column: known.column, levels: known.levels, ...vote },
        noveltyLimit: measured.length < FEW_CELLS ? atlas.noveltyLimit : noveltyLimit(measured),
        referenceNovelty: atlas.medianNovelty,
        rSquared: atlas.rSquared,
        groups: groups && {
          names: groups.map(({ name }) => name),
          sizes: Int32Array.from(groups, ({ cells }) => cells.length),
          distances: Float32Array.from(groups, ({ cells }) =>
            groupDistance(job.backend.cpu, takeRows(projected, cells), atlas.clusterings[0].shapes.means),
          ),
        },
        origin: originOf(query, groupBy),
      };
    },
  );
  const umap = options.umap === false ? undefined : await placeMapping(reference, result, options);
  reference.results.put(result);
  return { ...result.value, name, run: run.name, umap, notices: result.notices };
}
