// From the cells and genes that parameters name to their indices.
import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { MethodInput } from "../method.ts";

type GeneNames = Pick<MethodInput, "geneNames" | "geneIds">;

/** The index of each gene, by symbol or by id. */
export function geneIndex({ geneNames, geneIds = [] }: GeneNames): Map<string, number> {
  const entries = (names: readonly string[]) => names.map((name, gene) => [name, gene] as const);
  return new Map([...entries(geneIds), ...entries(geneNames)]);
}

/** The distinct genes of a list, in its order. Unknown names are dropped with a notice. */
export function resolveGenes(
  parameter: string,
  names: readonly string[],
  input: GeneNames,
  monitor: Monitor,
): Int32Array {
  const index = geneIndex(input);
  const unknown = names.filter((name) => !index.has(name));
  if (unknown.length === names.length) {
    throw new InputError({
      code: "unknown-genes",
      message: `The data has none of the genes in ${parameter}: ${quoteList(names, 5)}.`,
      hint: `Write them as the data does, such as ${quoteList(input.geneNames.slice(0, 3))}.`,
    });
  }
  if (unknown.length > 0)
    monitor.notice(`Left out of ${parameter}, as not in the data: ${quoteList(unknown)}.`);
  return Int32Array.from(new Set(names.flatMap((name) => index.get(name) ?? [])));
}

const YES = /^(true|yes|1)$/i;
const NO = /^(false|no|0)$/i;

/** A 1 for each cell that a true/false column or a list of positions allows. */
export function resolveRestriction(
  restrict: string | number[] | undefined,
  input: MethodInput,
  parameter = "restrict",
): Uint8Array | undefined {
  if (restrict === undefined) return undefined;
  if (typeof restrict === "string") {
    const { levels, codes } = input.factor(restrict);
    const others = levels.filter((level) => !YES.test(level) && !NO.test(level));
    if (others.length === 0)
      return Uint8Array.from(codes, (code) => Number(code >= 0 && YES.test(levels[code])));
    throw new InputError({
      code: "restriction",
      message: `${parameter} needs a true/false column, but "${restrict}" holds ${quoteList(others, 3)}.`,
      hint: "Choose a column of true and false, yes and no, or 1 and 0.",
    });
  }
  const allowed = new Uint8Array(input.matrix.rows);
  for (const cell of restrict) {
    if (cell >= allowed.length) {
      throw new InputError({
        code: "restriction",
        message: `${parameter} names cell ${cell}, but there are ${allowed.length} cells.`,
        hint: "Count cells from 0, in file order.",
      });
    }
    allowed[cell] = 1;
  }
  return allowed;
}
