// Which cells may pair with which.
import { InputError, quoteList } from "#compute/errors.ts";
import { cellsByLevel, type Factor, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { UNLABELLED } from "./labelling.ts";
import type { SmnnParameters } from "./parameters.ts";

const OTHERS = "unlabelled";

/** One level for each label that is searched, then one for the unlabelled cells if they are. */
export function strataOf(
  { levels, codes }: Factor,
  { matchedLabels, correctOthers }: Pick<SmnnParameters, "matchedLabels" | "correctOthers">,
): Factor {
  const known = levels.filter((label) => label !== UNLABELLED);
  const matched = matchedLabels
    ? [...new Set(matchedLabels.map(String))].filter((label) => label !== UNLABELLED)
    : known;
  if (matchedLabels && !correctOthers && !matched.some((label) => known.includes(label))) {
    throw new InputError({
      code: "unknown-labels",
      message: `No cell has any of matchedLabels ${quoteList(matchedLabels.map(String))}.`,
      hint: known.length > 0 ? `The labels are ${quoteList(known)}.` : "No cell has a label at all.",
    });
  }
  const others = correctOthers ? matched.length : -1;
  // Numbered labels have 0 for "unlabelled". Text has no such value, so whatever is not matched is.
  const isNumbered = levels.every((label) => /^\d+$/.test(label));
  const stratumOf = levels.map((label) => {
    if (matched.includes(label)) return matched.indexOf(label);
    return label === UNLABELLED || !isNumbered ? others : -1;
  });
  return {
    levels: correctOthers ? [...matched, OTHERS] : matched,
    codes: codes.map((code) => (code < 0 ? others : stratumOf[code])),
  };
}

export interface NamedCells {
  name: string;
  cells: Int32Array;
}

/** The cells of both batches in each stratum that both have. Says which are skipped or small. */
export function sharedStrata(
  strata: Factor,
  reference: NamedCells,
  moving: NamedCells,
  k: number,
  job: Job,
): [reference: Int32Array, moving: Int32Array][] {
  const [ofReference, ofMoving] = [reference, moving].map(({ cells }) =>
    cellsByLevel(takeFactor(strata, cells)).map((rows) => rows.map((row) => cells[row])),
  );
  const smallest = strata.levels.map((_, code) => Math.min(ofReference[code].length, ofMoving[code].length));
  const labelsWhere = (test: (size: number) => boolean) =>
    strata.levels.filter((_, code) => test(smallest[code]));
  const [absent, small] = [labelsWhere((size) => size === 0), labelsWhere((size) => size > 0 && size < k)];
  const both = `"${reference.name}" and "${moving.name}"`;
  if (absent.length > 0 && absent.length < smallest.length) {
    job.notice(`Not paired between ${both}, as one of them has no such cells: ${quoteList(absent)}.`);
  }
  if (small.length > 0) {
    job.notice(
      `Paired between ${both} with fewer than ${k} neighbours, for lack of cells: ${quoteList(small)}.`,
    );
  }
  return smallest.flatMap((size, code) => (size > 0 ? [[ofReference[code], ofMoving[code]]] : []));
}
