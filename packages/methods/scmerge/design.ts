// What the parameters ask of scReplicate, checked before any work is done.

import { InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import { checkOnePerBatch } from "../common/batches.ts";
import { resolveRestriction } from "../common/selection.ts";
import type { MethodInput } from "../method.ts";
import { namedGenes } from "./genes.ts";
import type { ScmergeParameters } from "./parameters.ts";

interface Wanted {
  readonly column: Factor;
  readonly markers?: Int32Array;
}

export type Design =
  | { readonly mode: "unsupervised"; readonly labels?: undefined; readonly wanted?: Wanted }
  /** `labels` are missing for the cells that are not trusted. */
  | { readonly mode: "partial"; readonly labels: Factor; readonly wanted?: Wanted }
  | { readonly mode: "supervised" | "matched"; readonly labels: Factor; readonly wanted?: undefined };

const UNUSED = {
  supervised: ["kmeansK", "marker", "markerList", "wv", "wvMarker"],
  matched: ["kmeansK", "wv", "wvMarker"],
} as const;

function conflict(message: string, hint: string): InputError {
  return new InputError({ code: "parameter", message: `scMerge: ${message}`, hint });
}

/** The column on the cells that `isUsed` marks (by default all), each of which must have a value. */
function completeColumn(input: MethodInput, name: string, hint: string, isUsed?: Uint8Array): Factor {
  const { levels, codes } = input.factor(name);
  const cell = codes.findIndex((code, cell) => code < 0 && isUsed?.[cell] !== 0);
  if (cell < 0) return { levels, codes: codes.map((code, cell) => (isUsed?.[cell] === 0 ? -1 : code)) };
  throw new InputError({
    code: "missing-labels",
    message: `"${name}" has no value for cell ${cell + 1}, in batch "${input.batch.levels[input.batch.codes[cell]]}".`,
    hint,
  });
}

function wantedOf(input: MethodInput, { wv, wvMarker }: ScmergeParameters): Wanted | undefined {
  if (wv === undefined && wvMarker)
    throw conflict("wvMarker needs wv.", "Name the column of wanted variation in wv.");
  if (wv === undefined) return undefined;
  return {
    column: completeColumn(input, wv, "Give every cell a value of the wanted variation, or leave wv out."),
    markers: wvMarker && namedGenes("wvMarker", wvMarker, input),
  };
}

export function designOf(input: MethodInput, parameters: ScmergeParameters, monitor: Monitor): Design {
  const { cellType, cellTypeMatch, cellTypeInc, kmeansK } = parameters;
  if (cellTypeMatch && cellTypeInc !== undefined)
    throw conflict("cellTypeMatch and cellTypeInc cannot be used together.", "Leave one of them out.");
  if (cellType === undefined && (cellTypeMatch || cellTypeInc !== undefined))
    throw conflict(
      `${cellTypeMatch ? "cellTypeMatch" : "cellTypeInc"} needs cellType.`,
      "Name the column of labels in cellType.",
    );

  if (cellType !== undefined && cellTypeInc === undefined) {
    const mode = cellTypeMatch ? "matched" : "supervised";
    const unused = UNUSED[mode].filter((name) => parameters[name] !== undefined);
    if (unused.length > 0)
      monitor.notice(
        `In ${mode} mode the labels decide the replicates, so these are ignored: ${unused.join(", ")}.`,
      );
    return {
      mode,
      labels: completeColumn(input, cellType, "Label every cell, or list the labelled ones in cellTypeInc."),
    };
  }
  if (kmeansK) checkOnePerBatch("kmeansK", kmeansK, input.batch.levels);
  const wanted = wantedOf(input, parameters);
  if (cellType === undefined) return { mode: "unsupervised", wanted };
  const trusted = resolveRestriction(cellTypeInc, input, "cellTypeInc");
  return {
    mode: "partial",
    labels: completeColumn(input, cellType, "List only labelled cells in cellTypeInc.", trusted),
    wanted,
  };
}
