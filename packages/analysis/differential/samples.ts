// From columns of cells to a table of samples.
import { InputError, quoteList } from "#compute/errors.ts";
import { byAppearance, crossTabulate, type Factor } from "#compute/factor.ts";
import type { Remedy } from "#compute/remedies.ts";
import type { NamedFactor, SampleFactors } from "./design.ts";
import type { CellCounts } from "./propeller.ts";

/** What is known of each cell. */
export interface CellFactors extends SampleFactors {
  readonly group: Factor;
  readonly sample: Factor;
}

/** Levels are numbered by first appearance among the cells that have every value. */
export interface Study extends SampleFactors {
  /** Of each cell; −1 in both for a cell that is left out. */
  readonly group: Factor;
  readonly sample: Factor;
  readonly cells: CellCounts;
  /** How many cells lack a value in some column. */
  readonly cellsLeftOut: number;
}

/** Each sample's level of the factor, or the first sample that has two. Cells that lack either are skipped. */
function levelsBySample(sample: Factor, { codes }: Factor): Int32Array | { mixed: number } {
  const levels = new Int32Array(sample.levels.length).fill(-1);
  for (let cell = 0; cell < codes.length; cell++) {
    const at = sample.codes[cell];
    if (at < 0 || codes[cell] < 0) continue;
    if (levels[at] >= 0 && levels[at] !== codes[cell]) return { mixed: at };
    levels[at] = codes[cell];
  }
  return levels;
}

/** Whether each level of `inner` lies within one level of `outer`. */
export function isNested(inner: Factor, outer: Factor): boolean {
  return !("mixed" in levelsBySample(inner, outer));
}

function perSample(sample: Factor, factor: NamedFactor, hint: string, remedies: Remedy[] = []): NamedFactor {
  const { name, levels } = factor;
  const codes = levelsBySample(sample, factor);
  if (!("mixed" in codes)) return { name, ...byAppearance({ levels, codes }) };
  const found = new Set(factor.codes.filter((_, cell) => sample.codes[cell] === codes.mixed));
  const values = Array.from(found, (code) => levels[code]);
  throw new InputError({
    code: "mixed-sample",
    message: `The sample "${sample.levels[codes.mixed]}" has more than one value of "${name}": ${quoteList(values, 4)}.`,
    hint,
    remedies,
  });
}

export function studyOf({ group, sample, condition, covariates }: CellFactors): Study {
  const isLeftOut = new Uint8Array(sample.codes.length);
  for (const { codes } of [group, sample, condition, ...covariates])
    for (let cell = 0; cell < codes.length; cell++) if (codes[cell] < 0) isLeftOut[cell] = 1;
  const [groups, samples] = [group, sample].map(({ levels, codes }) =>
    byAppearance({ levels, codes: codes.map((code, cell) => (isLeftOut[cell] ? -1 : code)) }),
  );
  return {
    group: groups,
    sample: samples,
    condition: perSample(
      samples,
      condition,
      "A sample belongs to one condition. If the column names donors, make it a covariate and split its samples by condition.",
      [{ option: "splitSamples" }],
    ),
    covariates: covariates.map((covariate) =>
      perSample(samples, covariate, "A covariate must describe whole samples. Remove that covariate."),
    ),
    cells: crossTabulate(groups, samples),
    cellsLeftOut: isLeftOut.reduce((count, flag) => count + flag, 0),
  };
}
