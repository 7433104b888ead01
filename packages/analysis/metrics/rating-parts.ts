/** What a rating is the mean of. Higher is better, up to 1. */
export const RATING_PARTS = [
  {
    id: "purity",
    title: "Purity",
    description: "The share of a cell's neighbours that have its type. Every type counts equally.",
  },
  {
    id: "detail",
    title: "Detail",
    description: "How well a cell's neighbours in its own batch still predict its expression.",
  },
  {
    id: "transfer",
    title: "Transfer",
    description: "How often a cell's nearest cells in other batches vote for its type.",
  },
  {
    id: "mixing",
    title: "Mixing",
    description:
      "The share of a cell's like neighbours that come from other batches, over what chance gives.",
  },
  {
    id: "global",
    title: "Global",
    description: "Silhouettes, k-means agreement, LISI, kBET and connectivity: the shape of the whole.",
  },
] as const;

/** A part that the data does not allow is absent. */
export type RatingParts = Readonly<Partial<Record<(typeof RATING_PARTS)[number]["id"], number>>>;
