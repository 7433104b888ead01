// Pairs that only the samples' names show, as in "P1_pre" and "P1_post". As "ctrl_1" and "stim_1" may as well be
// unrelated, they are offered and never assumed.
import { factorOf } from "#compute/factor.ts";
import { freeName } from "#io/names.ts";
import { editColumns } from "../annotate/history.ts";
import { columnOfFactor } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { type DifferentialDesign, studyOfDesign } from "./design.ts";

type Sample = { readonly name: string; readonly condition: string };

/** Each sample's donor: the parts of its name that it shares with some samples, but not with all of its condition. */
export function donorsInNames(samples: readonly Sample[]): string[] | undefined {
  const parts = samples.map(({ name }): string[] => name.match(/\p{L}+|\p{N}+/gu) ?? []);
  const donors = samples.map(({ condition }, sample) => {
    const alike = parts.filter((_, other) => samples[other].condition === condition);
    const isShared = (part: string) => parts.some((own, other) => other !== sample && own.includes(part));
    return parts[sample]
      .filter((part) => isShared(part) && !alike.every((own) => own.includes(part)))
      .join("_");
  });
  const places = new Set(donors.map((donor, sample) => JSON.stringify([donor, samples[sample].condition])));
  const isPaired = donors.every(
    (donor) => donor !== "" && donors.indexOf(donor) !== donors.lastIndexOf(donor),
  );
  return isPaired && places.size === samples.length ? donors : undefined;
}

/** Adds a column of those donors, and returns the design that is paired by it. */
export function pairByNames(project: Project, design: DifferentialDesign): DifferentialDesign {
  const { sample, condition } = studyOfDesign(project, { ...design, groupBy: undefined, covariates: [] });
  const donors = donorsInNames(
    sample.levels.map((name, at) => ({ name, condition: condition.levels[condition.codes[at]] })),
  );
  if (!donors) return design;
  const name = freeName("donor", (taken) => project.columns.has(taken));
  const { levels, codes } = factorOf(donors);
  const column = columnOfFactor({ levels, codes: sample.codes.map((at) => (at < 0 ? -1 : codes[at])) });
  editColumns(project, "pairing the samples", [{ name, column, origin: "was read from the samples' names" }]);
  return { ...design, covariates: [name, ...design.covariates] };
}
