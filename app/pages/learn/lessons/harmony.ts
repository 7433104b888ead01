import type { LessonRun } from "../learn.engine.ts";
import { type Lesson, percent } from "../lesson.ts";
import { CLOSE_BATCHES, HARMONY, TWO_BATCHES, UNCORRECTED } from "./materials.ts";

const ROUND_1: LessonRun = { name: "round_1", method: "harmony", parameters: { maxIter: 1 } };
const ROUND_2: LessonRun = { name: "round_2", method: "harmony", parameters: { maxIter: 2 } };
const close = { data: CLOSE_BATCHES, page: "integrate" } as const;

export const harmony: Lesson = {
  id: "harmony",
  title: "Harmony: round by round",
  summary: "Watch Harmony cluster the cells, pull the batches together, and repeat until nothing changes.",
  steps: [
    {
      ...close,
      title: "Batches side by side",
      runs: [UNCORRECTED],
      text: ({ of }) =>
        `Here the batch effect is mild. Within each group the two batches lie side by side, and mixing is ${percent(of(UNCORRECTED).mixing)}. Harmony does not work on the genes themselves. It starts from principal components, a few numbers that sum up each cell, and adjusts those in rounds.`,
    },
    {
      ...close,
      title: "Round 1: cluster, then shift",
      runs: [UNCORRECTED, ROUND_1],
      text: ({ of }) =>
        `Harmony first sorts the cells into ${of(ROUND_1).softClusters} soft clusters, "soft" because a cell can belong partly to several. It favours clusters that hold both batches. In each cluster it then measures how far each batch lies from the centre, and moves the cells back by about that much. After this one round, mixing is ${percent(of(ROUND_1).mixing)}.`,
    },
    {
      ...close,
      title: "Round 2: the same again",
      runs: [UNCORRECTED, ROUND_1, ROUND_2],
      text: ({ of }) =>
        `The batches are now closer, so clustering again gives better mixed clusters, and those give a better measure of the batch effect. Each round helps the next. The second takes mixing from ${percent(of(ROUND_1).mixing)} to ${percent(of(ROUND_2).mixing)}. Pick round_1 and round_2 in the list of runs to compare them.`,
    },
    {
      ...close,
      title: "Stop when little changes",
      runs: [UNCORRECTED, HARMONY],
      drawer: "Figures",
      text: ({ of }) =>
        `Left to itself, Harmony stopped after ${of(HARMONY).rounds} rounds, with mixing at ${percent(of(HARMONY).mixing)}. The curve below is its objective, a number that falls as the clusters become tighter and better mixed. Harmony stops when a round no longer lowers it by much.`,
    },
    {
      title: "Stopping is not succeeding",
      data: TWO_BATCHES,
      page: "integrate",
      runs: [UNCORRECTED, HARMONY],
      text: ({ of }) =>
        `These cells have a stronger batch effect. Hardly any cluster holds both batches, so Harmony has nothing to measure, and it stops with mixing at ${percent(of(HARMONY).mixing)}. Always look at the result. Here you could raise the diversity pressure, which pushes the clusters to mix, or try another method.`,
    },
  ],
};
