import { type Lesson, percent } from "../lesson.ts";
import { BALANCED, CONFOUNDED, FASTMNN, UNCORRECTED, UNSHARED_TYPES } from "./materials.ts";

const corrected = { page: "integrate", runs: [UNCORRECTED, FASTMNN] } as const;

export const overCorrection: Lesson = {
  id: "over-correction",
  title: "Over-correction and confounding",
  summary: "Two ways in which integration erases real biology, and the experimental design that protects it.",
  steps: [
    {
      title: "Types that only one batch has",
      data: UNSHARED_TYPES,
      page: "integrate",
      runs: [UNCORRECTED],
      colorBy: "cell_type",
      text: ({ of }) =>
        `Batches need not hold the same cells. Here type3 is only in the first batch and type4 only in the second. They are related, like two kinds of T cell, but they are distinct: ${percent(of(UNCORRECTED).lonePurity)} of their cells' neighbours are of their own type. A good correction would leave them apart.`,
    },
    {
      ...corrected,
      title: "Over-correction merges them",
      data: UNSHARED_TYPES,
      colorBy: "cell_type",
      showsPairs: true,
      text: ({ of }) =>
        `Neither type has a true match in the other batch, so fastMNN pairs them with each other. Only ${percent(of(FASTMNN).truePairs)} of all pairs now join cells of one type. In the After view, type3 and type4 have become one group, where just ${percent(of(FASTMNN).lonePurity)} of a cell's neighbours are of its type. This is over-correction: a real difference was taken for a batch effect.`,
    },
    {
      title: "A confounded experiment",
      data: CONFOUNDED,
      page: "advise",
      text: () =>
        'In this new experiment, all control cells were processed in one batch and all treated cells in the other. Batch and treatment are confounded: any difference could come from either, and no method can tell which. This page warns of it before you integrate, and "Batch by condition", further down, shows why.',
    },
    {
      ...corrected,
      title: "The treatment goes with the batch",
      data: CONFOUNDED,
      colorBy: "condition",
      text: ({ of }) =>
        `The After view looks perfect, with mixing at ${percent(of(FASTMNN).mixing)}. But the colours show the condition, and we gave the treatment a strong effect. The separation of treated from control cells has fallen from ${percent(of(UNCORRECTED).conditionSeparation)} to ${percent(of(FASTMNN).conditionSeparation)}. Such a map is still useful for matching cell types, but it cannot show what the treatment did.`,
    },
    {
      ...corrected,
      title: "The cure is in the design",
      data: BALANCED,
      colorBy: "condition",
      text: ({ of }) =>
        `The same treatment and the same method, but now each batch holds both conditions. Treated cells can pair with treated cells, and controls with controls. The batches mix (${percent(of(FASTMNN).mixing)}) and the conditions stay apart (${percent(of(FASTMNN).conditionSeparation)}). Spread your conditions over your batches, and test genes on the uncorrected counts, with replicate samples.`,
    },
  ],
};
