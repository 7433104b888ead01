// The columns whose effects a method removes.
import { InputError } from "#compute/errors.ts";
import type { MethodInput } from "../method.ts";

type Covariates = MethodInput["covariates"];

/** The named columns, or else the batch and the project's covariates. */
export function covariatesOf(input: MethodInput, named: string | string[] | undefined): Covariates {
  const batch = { ...input.batch, name: input.roles.batch };
  if (named === undefined) return [batch, ...input.covariates];
  return [...new Set([named].flat())].map((name) => ({ ...input.factor(name), name }));
}

/** Refuses a column that lacks a value, or that is no set of categories. */
export function checkCategories({ name, levels, codes }: Covariates[number]): void {
  const missing = codes.indexOf(-1);
  if (missing >= 0) {
    throw new InputError({
      code: "missing-covariate",
      message: `Cell ${missing + 1} has no value in "${name}".`,
      hint: "Fill in the column, or leave it out of covariates.",
    });
  }
  if (levels.length > 1 && levels.length === codes.length) {
    throw new InputError({
      code: "covariate-levels",
      message: `"${name}" has another value for every cell, so removing it would remove all differences.`,
      hint: "Choose a column of categories, such as the sample or the donor.",
    });
  }
}
