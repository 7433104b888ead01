import { formatNumber } from "../../../ui/format.ts";
import { type Lesson, percent } from "../lesson.ts";
import { FASTMNN, TWO_BATCHES, UNCORRECTED } from "./materials.ts";

const corrected = { data: TWO_BATCHES, page: "integrate", runs: [UNCORRECTED, FASTMNN] } as const;

export const neighbours: Lesson = {
  id: "pairs",
  title: "Mutual neighbours: matching cells",
  summary:
    "How fastMNN finds pairs of matching cells in two batches, and uses them to move one onto the other.",
  steps: [
    {
      ...corrected,
      title: "Which cells belong together?",
      runs: [UNCORRECTED],
      text: ({ of }) =>
        `These two batches hold the same cell types, yet they are only ${percent(of(UNCORRECTED).mixing)} mixed. To measure the batch effect we need to compare like with like, but nobody has told the method the types. Its idea is that even after the shift, a cell resembles its own type in the other batch more than any other type there.`,
    },
    {
      ...corrected,
      title: "Find the pairs",
      showsPairs: true,
      text: ({ of }) =>
        `Every cell lists the cells most like it in the other batch. Two cells that are on each other's lists are mutual nearest neighbours: a pair. One cell can be in several pairs. fastMNN found ${formatNumber(of(FASTMNN).pairs ?? 0)} pairs, and the lines in the Before view show them reaching from one batch to the other.`,
    },
    {
      ...corrected,
      title: "Do the pairs match?",
      showsPairs: true,
      colorBy: "cell_type",
      text: ({ of }) =>
        `Coloured by true type, the lines run between groups of one colour: ${percent(of(FASTMNN).truePairs)} of the pairs join two cells of the same type. If two cells are biologically alike, what still differs between them is the batch effect, plus noise. Each pair is thus one rough measurement of that effect.`,
    },
    {
      ...corrected,
      title: "Move the cells",
      text: ({ of }) =>
        `Each cell of the second batch is moved by the average difference of the pairs near it. Averaging cancels the noise, and using nearby pairs lets each type have its own correction. Cells without a pair move too. Afterwards, mixing is ${percent(of(FASTMNN).mixing)}. All this rests on true pairs: the lesson on over-correction shows what false ones do.`,
    },
  ],
};
