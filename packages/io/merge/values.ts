import { InputError } from "#compute/errors.ts";
import { withRemedies } from "#compute/remedies.ts";
import type { ValueKind } from "#compute/sparse.ts";
import { kindOfLook, lookOfMatrix, type ValueLook } from "../matrix/value-kind.ts";
import type { Sample } from "../sample.ts";

export const VALUE_KINDS: readonly ValueKind[] = ["counts", "log", "scaled"];

const WORDS: Record<ValueKind, string> = { counts: "counts", log: "log values", scaled: "scaled values" };

const REMARKS: Partial<Record<ValueLook, string>> = {
  linear:
    "The values are not whole numbers, but too large or too close to whole numbers to be logarithms, so they are treated as counts.",
  log: "The values look log-normalised and will not be normalised again. Methods that need counts cannot run.",
  scaled:
    "The values look scaled (some are negative). Methods that need counts or values that are never negative, such as LIGER and scINSIGHT, cannot run.",
};

export const isValueRemark = (notice: string) =>
  Object.values(REMARKS).some((remark) => notice.startsWith(remark));

/** What the samples' values are. They must agree, since a difference would pass for a batch effect. */
export function settleValueKind(
  samples: readonly Sample[],
  declared: ValueKind | undefined,
): { valueKind: ValueKind; notices: string[] } {
  if (declared) return { valueKind: declared, notices: [] };
  const judged = samples
    .map(({ files, valueKind, look, matrix }) => {
      const seen = valueKind ? undefined : (look ?? lookOfMatrix(matrix));
      return { file: files[0], look: seen, kind: valueKind ?? kindOfLook(seen ?? "empty") };
    })
    .filter(({ look }) => look !== "empty");
  const [first] = judged;
  if (!first) return { valueKind: "counts", notices: [] };
  const other = judged.find(({ kind }) => kind !== first.kind);
  if (other) {
    throw new InputError({
      code: "mixed-values",
      message: `${first.file} holds ${WORDS[first.kind]}, but ${other.file} holds ${WORDS[other.kind]}.`,
      hint: "Use counts for every sample. Choose the same matrix in each or, if the guess is wrong, say what the values are.",
      remedies: [{ option: "layer" }, { option: "values" }],
      choice: { option: "values", available: VALUE_KINDS },
    });
  }
  const remarks = new Set(judged.flatMap(({ look }) => (look && REMARKS[look]) ?? []));
  return {
    valueKind: first.kind,
    notices: [...remarks].map((remark) =>
      withRemedies(`${remark} If that is wrong, say what the values are.`, [{ option: "values" }]),
    ),
  };
}
