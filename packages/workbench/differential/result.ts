// A test between conditions as a kind of result: its shape, its stored form, its command and its sentence.
import { z } from "zod";
import type { ContrastTest } from "#analysis/differential/differential.ts";
import type { CellCounts } from "#analysis/differential/propeller.ts";
import { LEAST_CELLS } from "#analysis/differential/sums.ts";
import type { Cite, Kind } from "../results/kind.ts";
import { plainForm, stored } from "../results/stored.ts";
import { flag, quotedNames, switchFlag } from "../results/wording.ts";
import { type DifferentialDesign, designSchema, formulaOf } from "./design.ts";

export interface DifferentialSample {
  readonly name: string;
  readonly condition: string;
  /** In the order of the design's. */
  readonly covariates: readonly string[];
}

/** Groups and samples are referred to by their positions here. */
export interface Differential {
  readonly design: DifferentialDesign;
  readonly groups: readonly string[];
  /** @internal The groups in the order of their column's levels, which gives them their colours elsewhere. */
  readonly drawnOrder: readonly number[];
  readonly samples: readonly DifferentialSample[];
  /** Groups × samples. */
  readonly cells: CellCounts;
  /** Of all the dataset's genes. */
  readonly geneNames: readonly string[];
  /** One for each condition but the baseline. */
  readonly contrasts: readonly ContrastTest[];
  /** How many cells lack a value in a column of the design. */
  readonly cellsLeftOut: number;
}

/** A hit has an adjusted p below this. */
export const HIT_PADJ = 0.05;

const names = z.array(z.string());
const positions = z.array(z.int().min(0));
const { doubles } = stored;

const tableSchema = z.object({
  genes: stored.ints,
  counts: z.object({ rows: z.int(), cols: z.int(), data: stored.floats }),
  sizeFactors: doubles,
  ...{ baseMean: doubles, log2FoldChange: doubles, lfcSE: doubles },
  ...{ stat: doubles, pvalue: doubles, padj: doubles },
});

const abundanceSchema = z.object({
  ...{ baselineMean: doubles, otherMean: doubles, logOddsRatio: doubles },
  ...{ statistic: doubles, pvalue: doubles, padj: doubles },
});

const tested = { samples: positions, skipped: z.string().optional() };

const schema: z.ZodType<Differential> = z
  .object({
    design: designSchema,
    groups: names,
    drawnOrder: positions,
    samples: z.array(z.object({ name: z.string(), condition: z.string(), covariates: names })),
    cells: z.array(positions),
    geneNames: names,
    contrasts: z
      .array(
        z.object({
          ...tested,
          condition: z.string(),
          abundance: abundanceSchema.optional(),
          groups: z.array(z.object({ ...tested, table: tableSchema.optional() })),
        }),
      )
      .min(1),
    cellsLeftOut: z.int(),
  })
  .refine(
    ({ groups, drawnOrder, samples, cells, contrasts }) =>
      [drawnOrder, cells, ...contrasts.map((own) => own.groups)].every(
        ({ length }) => length === groups.length,
      ) &&
      drawnOrder.every((group) => group < groups.length) &&
      contrasts
        .flatMap((own) => [own, ...own.groups])
        .every((own) => own.samples.every((at) => at < samples.length)),
  );

const DESEQ2 = {
  text: "Love, Huber and Anders 2014, Genome Biology 15:550",
  doi: "10.1186/s13059-014-0550-8",
};
const PROPELLER = {
  text: "Phipson et al. 2022, Bioinformatics 38:4720",
  doi: "10.1093/bioinformatics/btac582",
};

function sentenceOf({ design, samples, contrasts }: Differential, cite: Cite): string {
  const { groupBy, condition, baseline, sample, splitSamples } = design;
  const sized = (level: string) =>
    `"${level}" (n = ${samples.filter((own) => own.condition === level).length})`;
  const others = contrasts.filter(({ skipped }) => !skipped).map((contrast) => sized(contrast.condition));
  const within = groupBy === undefined ? "" : ` within each group of "${groupBy}"`;
  return [
    `We compared ${others.join(" and ")} with ${sized(baseline)}, taking samples (${quotedNames(splitSamples ? [sample, condition] : [sample])}) as the replicates, under the design ${formulaOf(design)}.`,
    `Raw counts were summed for each sample${within}, leaving out sums of fewer than ${LEAST_CELLS} cells, and tested by Cellweave's implementation of DESeq2's Wald test ${cite(DESEQ2)}, with independent filtering and Benjamini-Hochberg adjustment${within}.`,
    contrasts.some(({ abundance }) => abundance)
      ? `The groups' proportions were tested on the logit scale by propeller's moderated t-test ${cite(PROPELLER)}, with Benjamini-Hochberg adjustment over groups.`
      : [],
  ]
    .flat()
    .join(" ");
}

/** @returns The name of a folder or file for a result: "condition-by-cell_type". */
export function stemOf({ condition, groupBy }: DifferentialDesign): string {
  return `${condition}${groupBy === undefined ? "" : `-by-${groupBy}`}`.replace(/[^\p{L}\p{N}_-]+/gu, "_");
}

export const DIFFERENTIAL: Kind<Differential> = {
  id: "differential",
  noun: "test between conditions",
  stored: plainForm(schema),
  command({ name, recipe }) {
    const {
      groupBy = "",
      condition,
      baseline,
      sample,
      splitSamples,
      covariates,
    } = designSchema.parse(recipe.parameters);
    return [
      "differential",
      ...flag("group-by", groupBy),
      ...flag("condition", condition),
      ...flag("baseline", baseline),
      ...flag("sample", sample),
      ...switchFlag("split-samples", splitSamples),
      ...covariates.flatMap((covariate) => flag("covariate", covariate)),
      ...flag("out", `differential-${name}`),
    ];
  },
  sentence: ({ value }, cite) => sentenceOf(value, cite),
};
