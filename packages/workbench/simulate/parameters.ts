import { z } from "zod";

const count = (least: number, most: number) => z.int().min(least).max(most);
const amount = (most: number) => z.number().min(0).max(most);

export const simulationParameters = z
  .strictObject({
    cells: count(10, 10_000_000)
      .default(5000)
      .meta({ title: "Cells", description: "Cells in all batches together." }),
    genes: count(50, 100_000).default(2000).meta({ title: "Genes", description: "Genes measured." }),
    batches: count(1, 1000)
      .default(4)
      .meta({ title: "Batches", description: "Batches of about equal size." }),
    types: count(1, 100).default(8).meta({ title: "Cell types", description: "Cell types, shared or not." }),
    specificTypes: count(0, 99).default(1).meta({
      title: "Batch-specific types",
      description: "How many of the types occur in one batch only.",
    }),
    conditions: count(1, 20).default(2).meta({
      title: "Conditions",
      description: "Experimental conditions. The first is the control.",
    }),
    batchStrength: amount(5).default(1).meta({
      title: "Batch strength",
      description: "Size of the technical differences between batches. 0 is none; 1 keeps batches apart.",
    }),
    conditionStrength: amount(5).default(1).meta({
      title: "Condition strength",
      description: "How far a condition raises the genes that respond to it.",
    }),
    confounding: amount(1).default(1).meta({
      title: "Confounding",
      description: "At 1 each batch has one condition; at 0 every batch has all of them equally.",
    }),
    imbalance: amount(3).default(0.3).meta({
      title: "Imbalance",
      description: "How much the proportions of the types differ between batches.",
    }),
    depth: count(100, 100_000)
      .default(1500)
      .meta({ title: "Depth", description: "Typical total count of a cell." }),
  })
  .refine(({ cells, batches }) => cells >= batches, "there cannot be more batches than cells.")
  .refine(
    ({ types, specificTypes }) => specificTypes < types,
    "specificTypes must be below types, so that every batch has a type.",
  );

export type SimulationParameters = z.output<typeof simulationParameters>;
