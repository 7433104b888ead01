import { noticeEmptyCells } from "#analysis/preprocess/cell-lengths.ts";
import { componentsThatFit } from "#analysis/preprocess/pca.ts";
import { sumMatrix } from "#analysis/preprocess/sums.ts";
import { checkedValues } from "#analysis/preprocess/value-checks.ts";
import { truncatedSvd } from "#compute/algebra/svd.ts";
import { levelSizes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { columnOf, type Matrix } from "#compute/matrix.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { sumOf } from "#compute/statistics.ts";
import { screeFigure } from "../common/scree.ts";
import { sparseBytes } from "../memory-size.ts";
import { defineMethod, type MethodInput } from "../method.ts";
import { biplot } from "./biplot.ts";
import { marginsOf, shareGeneMargins } from "./margins.ts";
import { corralmParameters } from "./parameters.ts";
import { withResiduals } from "./residual-table.ts";

const TOLERANCE = { irl: 1e-5, svd: 1e-8 };
/** A component is owned if a FEW share of the cells holds an OWNED share of its squared length. */
const FEW = 0.001;
const OWNED = 0.5;
/** With few cells, every component leans on one of them. */
const CELLS_PER_COMPONENT = 5;

/** The values on the genes to use, with their sums. */
async function tableOf(input: MethodInput, nGenes: number | undefined, job: Job) {
  const { preprocessor, valueKind, batch } = input;
  const checked = checkedValues(input, job, "refuse");
  if (nGenes === undefined) {
    const sums = await (valueKind === "counts" ? preprocessor.sums(job) : sumMatrix(checked, batch, job));
    return { matrix: input.matrix, genes: range(input.matrix.cols), sums };
  }
  const genes = (await preprocessor.variableGenes(job, { nFeatures: nGenes })).genes.slice().sort();
  const sums = await sumMatrix(selectColumns(checked, genes), batch, job);
  return { matrix: selectColumns(input.matrix, genes), genes, sums };
}

function warnOfOwnedComponents(cells: Matrix, job: Job): void {
  const few = Math.ceil(FEW * cells.rows);
  const owned = range(cells.cols).filter((component) => {
    const squares = columnOf(cells, component).map((value) => value * value);
    return sumOf(squares.sort().subarray(-few)) > OWNED;
  });
  if (owned.length === 0 || cells.rows < CELLS_PER_COMPONENT * cells.cols) return;
  job.notice(
    `${few === 1 ? "Single cells" : `Groups of at most ${few} cells`} own ${owned.length} of the ${cells.cols} components, usually through genes that few cells express. The "freemantukey" residual resists this.`,
  );
}

export const corralm = defineMethod({
  id: "corralm",
  title: "corralm",
  summary:
    "Correspondence analysis of the count tables, each against its own batch's margins. It needs no normalisation and draws genes and cells together; it suits batches of like composition that differ by a factor per gene.",
  citation: { text: "Hsu and Culhane 2023, Scientific Reports 13:1197", doi: "10.1038/s41598-022-26434-1" },
  parameters: corralmParameters,
  needs: { values: "non-negative", minBatches: 1 },
  trial: {
    parameters: { residual: "standardized", nGenes: 2000 },
    reason: "The default residuals let the rarest genes dominate, which leaves cell types near chance.",
  },
  variants: [{ nComponents: 15 }],
  estimateSeconds: ({ cells, genes }) => 0.3 + cells * genes * 1e-8,
  estimateBytes: (size, { nGenes }) => sparseBytes(size, nGenes ?? size.genes),

  async run(input, { nComponents, residual: asked, vst, rowWeightContrib, svdMethod, nGenes }, job) {
    const { batch } = input;
    const { matrix, genes, sums } = await tableOf(input, nGenes, job);
    const count = componentsThatFit(nComponents, matrix.rows, matrix.cols, job);
    const ownMargins = marginsOf(sums, batch);
    const margins = rowWeightContrib ? shareGeneMargins(ownMargins, rowWeightContrib, batch) : ownMargins;
    const residual = rowWeightContrib && asked !== "pearson" ? "standardized" : asked;
    if (residual !== asked)
      job.notice(`Shared gene weights need the standardized residual, so it replaces "${asked}".`);
    noticeEmptyCells(sums.cellTotals, batch, job);

    const {
      u: cells,
      d,
      v: loadings,
      eigsum,
    } = await withResiduals(matrix, margins, { residual, vst }, job, async (table) => ({
      ...(await truncatedSvd(table, count, job, {
        tolerance: TOLERANCE[svdMethod],
        stage: "Finding components",
      })),
      eigsum: table.inertia,
    }));
    warnOfOwnedComponents(cells, job);

    const shares = d.map((value) => (eigsum > 0 ? (value * value) / eigsum : 0));
    const cumulative = shares.slice();
    for (let component = 1; component < count; component++)
      cumulative[component] += cumulative[component - 1];
    const figures = [screeFigure(shares, "inertia")];
    // Uncentred residuals spend their first component on the offset.
    const component = residual === "hellinger" || vst !== "none" ? 1 : 0;
    if (component + 1 < count) {
      const geneNames = Array.from(genes, (gene) => input.geneNames[gene]);
      figures.unshift(
        biplot({ cells, genes: loadings, batch, geneNames, shares, component }, job.random.fork("biplot")),
      );
    }
    return {
      embedding: cells,
      factors: { genes, loadings },
      figures,
      derived: { nComponents: count, residual },
      outputs: {
        d,
        eigsum,
        varianceExplained: shares,
        cumulativeVarianceExplained: cumulative,
        batchSizes: levelSizes(batch),
      },
    };
  },
});
