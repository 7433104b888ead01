import { RATING_PARTS } from "#analysis/metrics/rating-parts.ts";
import type { BoardRow } from "./board-row.ts";

export interface RatingColumn {
  readonly title: string;
  readonly description: string;
  /** By run. */
  readonly values: ReadonlyMap<string, number | undefined>;
}

/** The total, then the parts that some row has. An earlier release's rating has only two sides to show. */
export function ratingColumns(rows: readonly BoardRow[]): RatingColumn[] {
  const column = (
    title: string,
    description: string,
    of: (rating: BoardRow["rating"]) => number | undefined,
  ) => ({
    title,
    description,
    values: new Map(rows.map(({ name, rating }) => [name, of(rating)])),
  });
  const parts = RATING_PARTS.filter(({ id }) =>
    rows.some(({ rating }) => rating?.parts?.[id] !== undefined),
  ).map(({ id, title, description }) => column(title, description, (rating) => rating?.parts?.[id]));
  const sides = [
    column("Biology", "How well cell types stay whole and apart.", (rating) => rating?.bio),
    column("Mixing", "How well the batches mix within each cell type.", (rating) => rating?.batch),
  ];
  return [
    column("Total", "What the runs are ranked by.", (rating) => rating?.total),
    ...(parts.length > 0 ? parts : sides),
  ];
}
