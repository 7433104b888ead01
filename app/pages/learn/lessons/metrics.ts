import { type Lesson, score } from "../lesson.ts";
import { EXTRA_TYPE, FASTMNN, HARMONY, UNCORRECTED } from "./materials.ts";

const compared = { data: EXTRA_TYPE, page: "compare", runs: [UNCORRECTED, FASTMNN, HARMONY] } as const;

export const metrics: Lesson = {
  id: "metrics",
  title: "How to read the metrics",
  summary:
    "What the scoreboard measures, why the best mixing is not the best result, and when to distrust a score.",
  steps: [
    {
      ...compared,
      title: "Two questions",
      board: "scoreboard",
      text: ({ of }) =>
        `Two methods have corrected the same cells, in which only the second batch has type4. The scores, from 0 to 1, ask two things. Do the batches meet within each type? That is transfer and mixing. Do the types stay apart, with their fine structure? That is purity and detail. Start from the uncorrected row: its mixing is ${score(of(UNCORRECTED).rating?.parts?.mixing)} and its purity ${score(of(UNCORRECTED).rating?.parts?.purity)}. A correction has to beat that.`,
    },
    {
      ...compared,
      title: "Mixing can be bought with biology",
      board: "metrics",
      text: ({ of }) =>
        `These are the metrics that papers report. iLISI counts the batches around a cell, and by it fastmnn wins, ${score(of(FASTMNN).metrics?.ilisi)} against harmony's ${score(of(HARMONY).metrics?.ilisi)}. But iLISI also rises when different types are merged. k-means ARI asks whether clustering finds the true types again, and there fastmnn has ${score(of(FASTMNN).metrics?.kmeansAri)} against ${score(of(HARMONY).metrics?.kmeansAri)}. Never read a mixing metric alone.`,
    },
    {
      ...compared,
      title: "Check the numbers against the cells",
      board: "gallery",
      colorBy: "cell_type",
      text: () =>
        "The pictures show why. fastmnn has blended type4 into its relative, type3. That gave its cells neighbours from the other batch, and iLISI rewarded it. harmony has left them largely apart. On other data the two can swap places. A UMAP distorts distances, so use it to see what a score means, and not to rank the runs.",
    },
    {
      ...compared,
      title: "The total, and its limits",
      board: "scoreboard",
      text: ({ of, recommended }) =>
        `The total is the mean of the five parts, and every type counts equally, however rare. Here ${recommended} is recommended: harmony has ${score(of(HARMONY).rating?.total)}, and fastmnn has ${score(of(FASTMNN).rating?.total)} and a warning. Compare scores within one dataset only, and take a gap of 0.01 as a tie. The scores are only as good as the cell labels, and without labels they are estimates, so check marker genes too.`,
    },
  ],
};
