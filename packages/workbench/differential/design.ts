import { z } from "zod";
import { type Study, studyOf } from "#analysis/differential/samples.ts";
import { formatCount, InputError } from "#compute/errors.ts";
import { combineFactors, type Factor } from "#compute/factor.ts";
import type { CellData } from "../results/inputs.ts";
import { groupsOfColumn } from "../views/groups.ts";

/** What is compared, by the names of cell columns. */
export interface DifferentialDesign {
  /** The cell types or clusters, each tested by itself. Without it, all cells are one group. */
  groupBy?: string;
  condition: string;
  /** The level of the condition that each other is tested against. */
  baseline: string;
  /** The replicates. */
  sample: string;
  /** A sample is one level of `sample` in one condition, as when that column names donors who were in several. */
  splitSamples: boolean;
  /** What the test adjusts for, as categories. The donor makes a design paired. */
  covariates: readonly string[];
}

export const designSchema = z.object({
  groupBy: z.string().optional(),
  condition: z.string(),
  baseline: z.string(),
  sample: z.string(),
  splitSamples: z.boolean(),
  covariates: z.array(z.string()),
}) satisfies z.ZodType<DifferentialDesign>;

const ALL_CELLS = "all";
/** Fewer cells than this to a level, and the column names cells or measures them. */
const LEAST_MEAN_CELLS = 3;

export function samplesOfDesign(
  cells: CellData,
  { sample, condition, splitSamples }: Pick<DifferentialDesign, "sample" | "condition" | "splitSamples">,
): Factor {
  const factor = cells.factor(sample);
  return splitSamples ? combineFactors(factor, cells.factor(condition), "_") : factor;
}

function checkNamesSamples(name: string, { levels, codes }: Factor): void {
  const used = Math.min(levels.length, new Set(codes).size);
  if (used <= Math.max(20, codes.length / LEAST_MEAN_CELLS)) return;
  throw new InputError({
    code: "too-many-samples",
    message: `The column "${name}" has ${formatCount(used)} different values for ${formatCount(codes.length)} cells.`,
    hint: "Cells are not replicates. Choose the column that names each cell's donor, animal or culture.",
    remedies: [{ option: "sample" }],
  });
}

export function studyOfDesign(cells: CellData, design: DifferentialDesign): Study {
  const named = (name: string) => ({ ...cells.factor(name), name });
  const sample = samplesOfDesign(cells, design);
  checkNamesSamples(design.sample, sample);
  return studyOf({
    sample,
    group:
      design.groupBy === undefined
        ? { levels: [ALL_CELLS], codes: new Int32Array(sample.codes.length) }
        : groupsOfColumn(cells, design.groupBy),
    condition: named(design.condition),
    covariates: design.covariates.map(named),
  });
}

/** As R writes it. */
export function formulaOf({ covariates, condition }: DifferentialDesign): string {
  return `~ ${[...covariates, condition].join(" + ")}`;
}
