import { type Lesson, percent } from "../lesson.ts";
import { FASTMNN, TWO_BATCHES, UNCORRECTED } from "./materials.ts";

const before = { data: TWO_BATCHES, page: "integrate", runs: [UNCORRECTED] } as const;
const after = { ...before, runs: [UNCORRECTED, FASTMNN] };

export const batchEffect: Lesson = {
  id: "batch-effect",
  title: "What a batch effect is",
  summary:
    "See the same cell types fall apart because they were measured twice, and bring them back together.",
  steps: [
    {
      title: "One tissue, measured twice",
      data: TWO_BATCHES,
      page: "data",
      text: ({ cells, genes }) =>
        `Here are ${cells} cells from one tissue, with counts of ${genes} genes. They were processed in two batches, as if on two days. Reagents, handling and sequencing depth differ a little each time, and that shifts the counts of many genes at once. The shift is called a batch effect. These cells are simulated, so we know each one's true type.`,
    },
    {
      ...before,
      title: "Each type appears twice",
      colorBy: "cell_type",
      text: () =>
        "Each dot is a cell, and cells with similar counts lie close together. This kind of map is called a UMAP. The colours are the true types. There should be one group for each colour, but every colour appears in two places. Without the colours, you might report twice as many cell types as there are.",
    },
    {
      ...before,
      title: "The split follows the batch",
      text: ({ of }) =>
        `Now the colours show the batch, and the two barely touch. We can put a number on that: look at each cell's nearest neighbours, the cells most like it, and count those from the other batch. If chance alone decided, mixing would be 100%. Here it is ${percent(of(UNCORRECTED).mixing)}.`,
    },
    {
      ...after,
      title: "Integration removes the shift",
      text: ({ of }) =>
        `Integration estimates the batch effect and takes it out. In the After view, a method called fastMNN has done so without being told the types. Both colours now fill every group, and mixing has gone from ${percent(of(UNCORRECTED).mixing)} to ${percent(of(FASTMNN).mixing)}.`,
    },
    {
      ...after,
      title: "The biology must survive",
      colorBy: "cell_type",
      text: ({ of }) =>
        `Mixing alone proves nothing, because shuffling all the cells would mix them too. So check the types: after integration each has one place of its own, and ${percent(of(FASTMNN).purity)} of a cell's neighbours are of its type. Always ask both questions. Are the batches mixed? Is the biology still there?`,
    },
  ],
};
