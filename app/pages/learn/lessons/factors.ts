import type { LessonRun } from "../learn.engine.ts";
import { type Facts, type Lesson, percent } from "../lesson.ts";
import { TWO_BATCHES, UNCORRECTED } from "./materials.ts";

const LIGER: LessonRun = { name: "liger", method: "liger", parameters: { k: 8 } };
const factorised = { data: TWO_BATCHES, page: "integrate", runs: [UNCORRECTED, LIGER] } as const;
const clearest = ({ of }: Facts) => ({ kind: "factor", index: of(LIGER).factor?.index ?? 0 }) as const;

export const factors: Lesson = {
  id: "factors",
  title: "NMF: shared gene programmes",
  summary:
    "How LIGER describes cells by a few sets of genes, and sets aside the part that belongs to one batch.",
  steps: [
    {
      ...factorised,
      title: "Cells as mixtures of programmes",
      runs: [UNCORRECTED],
      text: ({ genes }) =>
        `Genes work in groups. So instead of ${genes} counts, a cell can be described by how much it uses each of a few gene programmes, called factors. Non-negative matrix factorisation (NMF) finds them. "Non-negative" means that factors can only be added up, never subtracted, which makes them easy to read. LIGER uses NMF to join batches like these two.`,
    },
    {
      ...factorised,
      title: "One factor, in both batches",
      colorBy: clearest,
      text: (facts) => {
        const { dims, factor } = facts.of(LIGER);
        return `We asked LIGER for ${dims} factors. The colour shows how much each cell uses factor ${clearest(facts).index + 1}. It is mostly a programme of ${factor?.type}, whose cells account for ${percent(factor?.share)} of its use. In the Before view it lights up in two separate places, one in each batch: the factor has recognised the same biology in both.`;
      },
    },
    {
      ...factorised,
      title: "A shared part, and a part for each batch",
      colorBy: clearest,
      drawer: "Factors",
      text: () =>
        "Below are this factor's top genes. LIGER gives every factor a shared part and an extra part for each batch. The extra parts absorb what differs between the batches, so that a cell's use of the factor need not. The batch penalty keeps them small, as their shorter bars show. Pick another factor, or a gene, to see it on the cells.",
    },
    {
      ...factorised,
      title: "Line up the batches",
      text: ({ of }) =>
        `Last, LIGER groups cells by their strongest factor. Within each group it rescales the use of the factors until the batches have the same distribution. The After view is drawn from those values. Mixing has gone from ${percent(of(UNCORRECTED).mixing)} to ${percent(of(LIGER).mixing)}, and ${percent(of(LIGER).purity)} of a cell's neighbours are of its type. The counts themselves are unchanged.`,
    },
  ],
};
