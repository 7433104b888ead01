import { formatCount } from "#compute/errors.ts";
import type { BoardRow } from "./board-row.ts";

const PURITY_LOST = 0.25;
const NAMED_BLENDS = 3;

/** Says which types of different batches a run has merged, of those that the uncorrected data kept apart. */
export function overCorrection(row: BoardRow, baseline: BoardRow): string | undefined {
  const { rating, estimated } = row.scores;
  const purityOf = ({ scores }: BoardRow, wanted: string) =>
    scores.rating?.purity.find(({ label }) => label === wanted)?.share ?? 0;
  const merged = (rating?.blends ?? [])
    .filter(({ label }) => purityOf(baseline, label) - purityOf(row, label) > PURITY_LOST)
    .sort((a, b) => b.share - a.share)
    .filter(
      ({ label, into }, at, all) =>
        !all.slice(0, at).some((other) => other.label === into && other.into === label),
    );
  if (row.method === "uncorrected" || merged.length === 0) return undefined;
  const name = (label: string) => (estimated ? `provisional ${label}` : `"${label}"`);
  const named = merged
    .slice(0, NAMED_BLENDS)
    .map(
      ({ label, cells, batch, into }) =>
        `${name(label)}, ${formatCount(cells)} cells mostly of batch "${batch}", with ${name(into)} of other batches`,
    );
  const more = merged.length > NAMED_BLENDS ? `; and ${merged.length - NAMED_BLENDS} more` : "";
  return `It blends ${named.join("; ")}${more}. They lay apart before correction.`;
}
