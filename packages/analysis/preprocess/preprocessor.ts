import { quoteList } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { lookalikeLevels } from "#compute/factor.ts";
import { positionsOf } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { takeRows } from "#compute/matrix.ts";
import type { SparseMatrix, ValueKind } from "#compute/sparse.ts";
import { scaleSparse, selectColumns } from "#compute/sparse-views.ts";
import { parseParameters } from "../parameters.ts";
import { type BalancedValues, balanceGenes, typicalTotal } from "./balanced.ts";
import { measuredCells } from "./cell-lengths.ts";
import { genesAcrossBatches, topGenes } from "./gene-choice.ts";
import { dispersionScores, type GeneScores, vstScores } from "./gene-scores.ts";
import { Memo } from "./memo.ts";
import { logNormalize, undoLog } from "./normalize.ts";
import { type PreprocessParameters, preprocessParameters } from "./parameters.ts";
import { type Pca, type ScaledPcaOptions, scaledPca } from "./pca.ts";
import { type GeneMoments, type MatrixSums, momentsOf, poolSums, sumMatrix } from "./sums.ts";
import { checkedValues } from "./value-checks.ts";

export interface PreprocessInput {
  readonly matrix: SparseMatrix;
  readonly valueKind: ValueKind;
  readonly geneNames: readonly string[];
  /** Complete: every cell has a batch. */
  readonly batch: Factor;
}

/** `mean` and `score` have one value per gene of the input: the batches' average, weighted by their cells. */
export interface VariableGenes extends GeneScores {
  /** Indices into the input's genes, in output order. */
  readonly genes: Int32Array;
  /** What `score` is. Scaled values are ranked by their plain variance. */
  readonly method: "vst" | "dispersion" | "variance";
}

export interface GenePca extends Pca {
  /** The input's index of the gene in each row of the loadings. */
  readonly genes: Int32Array;
  /** Of those genes' log values, in the same order. */
  readonly moments: GeneMoments;
}

export type PcaOverrides = Partial<PreprocessParameters & Pick<ScaledPcaOptions, "scaleMin" | "recenter">> & {
  /** Distinct genes to use in place of the variable ones. */
  readonly genes?: Int32Array;
  /** False takes counts as they are. */
  readonly normalize?: boolean;
};

type GroupScores = GeneScores & { readonly cells: number };

function averageOver(groups: readonly GroupScores[], field: keyof GeneScores): Float64Array {
  const cells = groups.reduce((count, group) => count + group.cells, 0);
  const average = new Float64Array(groups[0][field].length);
  for (const { [field]: values, cells: size } of groups) {
    for (let gene = 0; gene < average.length; gene++) average[gene] += values[gene] * (size / cells);
  }
  return average;
}

/** Log values, variable genes and PCA of one dataset, each computed once. Results are shared: never change them. */
export class Preprocessor {
  readonly parameters: PreprocessParameters;
  private memo = new Memo();

  constructor(
    private readonly input: PreprocessInput,
    parameters: Partial<PreprocessParameters> = {},
  ) {
    this.parameters = parseParameters("Preprocessing", preprocessParameters, parameters);
  }

  /** The same data under other parameters. Whatever they do not affect is not computed again. */
  withParameters(parameters: Partial<PreprocessParameters>): Preprocessor {
    const other = new Preprocessor(this.input, parameters);
    other.memo = this.memo;
    return other;
  }

  /** Of the values as they were given: each cell's total, and each gene's sums in each batch. */
  sums(job: Job): Promise<MatrixSums> {
    return this.memo.get(["sums"], job, (job) => {
      for (const names of lookalikeLevels(this.input.batch).slice(0, 3)) {
        job.notice(
          `The batch names ${quoteList(names)} differ only by letter case or spacing, and count as separate batches. If they are one, spell them alike.`,
        );
      }
      return sumMatrix(checkedValues(this.input, job), this.input.batch, job);
    });
  }

  async cellTotals(job: Job): Promise<Float64Array> {
    return (await this.sums(job)).cellTotals;
  }

  /**
   * A lazy view: counts are log-normalised, other values pass through.
   * @param genes - Only these columns, in this order: much cheaper than selecting afterwards.
   * @param normalize - False lets counts pass through too.
   */
  async logValues(job: Job, genes?: ArrayLike<number>, { normalize = true } = {}): Promise<SparseMatrix> {
    const { matrix, valueKind } = this.input;
    const chosen = genes ? selectColumns(matrix, genes) : matrix;
    if (valueKind !== "counts" || !normalize) return chosen;
    return logNormalize(chosen, await this.cellTotals(job), this.parameters.scaleFactor);
  }

  /** @internal As {@link logValues}, with counts scaled to a typical cell's total, so that a single count is not blown up. */
  async typicalLogValues(job: Job, genes?: ArrayLike<number>): Promise<SparseMatrix> {
    const scaleFactor = typicalTotal(await this.cellTotals(job), this.input.batch);
    return this.overridden({ scaleFactor }).logValues(job, genes);
  }

  /** @internal A lazy view of cells of unit length, on the genes that vary most within batches, each scaled half-way to a z-score. */
  async balancedValues(job: Job, count = this.parameters.nFeatures): Promise<BalancedValues> {
    const { batch, valueKind } = this.input;
    const { groups } = await (valueKind === "counts"
      ? this.memo.get(["typical log sums"], job, async (job) =>
          sumMatrix(await this.typicalLogValues(job), batch, job, "Choosing genes"),
        )
      : this.sums(job));
    const { genes, scales } = balanceGenes(groups, count);
    const scaled = scaleSparse(await this.typicalLogValues(job, genes), { columnScale: scales });
    return { genes, values: measuredCells(scaled, true).cells };
  }

  async variableGenes(job: Job, overrides: Partial<PreprocessParameters> = {}): Promise<VariableGenes> {
    const self = this.overridden(overrides);
    const { nFeatures } = self.parameters;
    return this.memo.get(["genes", self.rankingKey, nFeatures], job, async (job) => {
      const groups = await self.geneScores(job);
      const lists = groups.map((scores) => topGenes(scores, nFeatures));
      return {
        genes: genesAcrossBatches(lists, this.input.geneNames, nFeatures),
        method: self.rankingMethod,
        mean: averageOver(groups, "mean"),
        score: averageOver(groups, "score"),
      };
    });
  }

  async pca(job: Job, overrides: PcaOverrides = {}): Promise<GenePca> {
    const { genes: given, scaleMin, recenter = false, normalize = true, ...parameters } = overrides;
    const self = this.overridden(parameters);
    const { nFeatures, scaleFactor, scaleMax, nPcs } = self.parameters;
    const options = { nPcs, scaleMin, scaleMax, recenter };
    const genesKey = given?.join() ?? [self.rankingKey, nFeatures];
    const normalizationKey = normalize && this.input.valueKind === "counts" && scaleFactor;
    return this.memo.get(["pca", genesKey, normalizationKey, options], job, async (job) => {
      const genes = given ?? (await self.variableGenes(job)).genes;
      const ascending = genes.slice().sort();
      const values = await self.logValues(job, ascending, { normalize });
      const { mean, variance, ...pca } = await scaledPca(values, options, job);
      const positions = positionsOf(ascending, this.input.matrix.cols);
      const rows = genes.map((gene) => positions[gene]);
      const inOrder = (values: Float64Array) => Float64Array.from(rows, (row) => values[row]);
      const moments = { mean: inOrder(mean), variance: inOrder(variance) };
      return { ...pca, genes, moments, loadings: takeRows(pca.loadings, rows) };
    });
  }

  private overridden(overrides: Partial<PreprocessParameters>): Preprocessor {
    const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
    return this.withParameters({ ...this.parameters, ...Object.fromEntries(given) });
  }

  private get rankingMethod(): VariableGenes["method"] {
    const { valueKind } = this.input;
    if (valueKind === "scaled") return "variance";
    return this.parameters.featureMethod ?? (valueKind === "counts" ? "vst" : "dispersion");
  }

  private get rankingKey(): unknown[] {
    const { featuresPerBatch, loessSpan, scaleFactor } = this.parameters;
    const method = this.rankingMethod;
    const normalizes = method === "dispersion" && this.input.valueKind === "counts";
    return [method, featuresPerBatch, method === "vst" && loessSpan, normalizes && scaleFactor];
  }

  /** The scores within each batch that can be ranked, or over all cells. */
  geneScores(job: Job): Promise<GroupScores[]> {
    return this.memo.get(["scores", this.rankingKey], job, async (job) => {
      const { matrix, valueKind, batch } = this.input;
      const method = this.rankingMethod;
      const { groups } = await (method === "dispersion" ? this.linearSums(job) : this.sums(job));
      const perBatch = this.parameters.featuresPerBatch && groups.some(({ cells }) => cells > 1);
      const sums = perBatch ? groups : [poolSums(groups)];
      const single = batch.levels.filter((_, level) => perBatch && groups[level].cells === 1);
      if (single.length > 0)
        job.notice(`A batch of one cell has no say in the choice of variable genes: ${quoteList(single)}.`);
      if (method === "vst" && valueKind === "log")
        job.notice('vst is meant for counts, but these are log values. "dispersion" suits them better.');

      const scores =
        method === "vst"
          ? await vstScores(matrix, perBatch ? batch : undefined, sums, this.parameters.loessSpan, job)
          : method === "dispersion"
            ? sums.map(dispersionScores)
            : sums.map(momentsOf).map(({ mean, variance }) => ({ mean, score: variance }));
      return scores
        .map(({ mean, score }, group) => ({ mean, score, cells: sums[group].cells }))
        .filter(({ cells }) => !perBatch || cells > 1);
    });
  }

  /** The sums of exp(log value) − 1. */
  private async linearSums(job: Job): Promise<MatrixSums> {
    const { matrix, valueKind, batch } = this.input;
    if (valueKind !== "counts")
      return this.memo.get(["linear sums"], job, (job) =>
        sumMatrix(undoLog(checkedValues(this.input, job)), batch, job),
      );
    const { scaleFactor } = this.parameters;
    const rowScale = (await this.cellTotals(job)).map((total) => (total > 0 ? scaleFactor / total : 0));
    return sumMatrix(scaleSparse(matrix, { rowScale }), batch, job);
  }
}
