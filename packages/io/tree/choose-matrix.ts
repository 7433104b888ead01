import { quoteList } from "#compute/errors.ts";
import { withRemedies } from "#compute/remedies.ts";
import type { ReadChoice } from "../dataset.ts";
import { unknownLayer } from "../faults.ts";
import type { ValueLook } from "../matrix/value-kind.ts";
import { checkStored, lookOfStored, type StoredMatrix } from "./matrix.ts";

export interface Candidate {
  /** What the option `layer` calls it: "X", "counts", "raw". */
  readonly name: string;
  /** Where it lies: "X", "layers/counts", "raw/X". */
  readonly path: string;
  readonly stored: StoredMatrix;
  /** The matrix that a saved project analysed. */
  readonly wasAnalysed?: boolean;
}

const NAMED_AS_COUNTS = /count|^umis?$|^raw/i;
const NAMED_AS_DERIVED = /log|norm|scale|correct|sct|denois|decont/i;
/** RNA velocity splits the counts into these; none is the whole. */
const NAMED_AS_PART = /^(spliced|unspliced|ambiguous|spanning|nascent|mature|intron|exon)/i;

/** Lower is better. Ties go to the earlier candidate. */
function rank({ name, path, wasAnalysed }: Candidate, look: ValueLook): number {
  if (wasAnalysed) return 0;
  const isLayer = path.startsWith("layers/");
  const saysCounts = isLayer && NAMED_AS_COUNTS.test(name) && !NAMED_AS_DERIVED.test(name);
  if (look === "whole") {
    if (!isLayer) return name === "raw" ? 4 : 0;
    if (NAMED_AS_PART.test(name)) return /^(spliced|mature|exon)/i.test(name) ? 6 : 10;
    return name.toLowerCase() === "counts" ? 1 : saysCounts ? 2 : 3;
  }
  if (look === "linear") return saysCounts ? 5 : 8;
  return { log: 7, scaled: 9, empty: 11 }[look];
}

/** Counts if there are any (the main matrix, then a layer, then raw); otherwise log values; scaled values last. */
export async function chooseMatrix<T extends Candidate>(
  file: string,
  candidates: readonly T[],
  layer: string | undefined,
): Promise<{ chosen: T; look: ValueLook; choices: ReadChoice[]; notices: string[] }> {
  const available = candidates.map(({ name }) => name);
  const asked =
    candidates.find(({ name }) => name === layer) ?? candidates.find(({ path }) => path === layer);
  if (layer !== undefined && !asked) throw unknownLayer(file, layer, available);
  const judged: { chosen: T; look: ValueLook; rank: number }[] = [];
  for (const candidate of asked ? [asked] : candidates) {
    checkStored(candidate.stored);
    const look = await lookOfStored(candidate.stored);
    judged.push({ chosen: candidate, look, rank: rank(candidate, look) });
    if (rank(candidate, look) === 0) break;
  }
  const { chosen, look } = judged.reduce((best, next) => (next.rank < best.rank ? next : best));
  const others = available.filter((name) => name !== chosen.name);
  if (others.length === 0) return { chosen, look, choices: [], notices: [] };
  const notice = withRemedies(
    `${file}: using ${chosen.path}. It also has ${quoteList(others)}; you can choose another.`,
    [{ option: "layer" }],
  );
  return { chosen, look, choices: [{ option: "layer", chosen: chosen.name, available }], notices: [notice] };
}
