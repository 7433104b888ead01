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
    donors: count(0, 1000).default(0).meta({
      title: "Donors",
      description:
        "Above 0, cells come in samples of one donor and one condition. Donors are dealt to the batches, and confounding does not apply.",
    }),
    paired: z.boolean().default(true).meta({
      title: "Paired",
      description: "Whether each donor gives a sample in every condition, or in one only.",
    }),
    donorStrength: amount(5).default(1).meta({
      title: "Donor strength",
      description: "How much donors, and a donor's samples, differ in expression and in abundance.",
    }),
    respondingGenes: amount(1).default(0.03).meta({
      title: "Responding genes",
      description: "The share of the genes that respond to a condition.",
    }),
    fallingGenes: amount(1).default(0).meta({
      title: "Falling genes",
      description: "The share of the responding genes that fall instead of rising.",
    }),
    respondingTypes: count(0, 100).default(100).meta({
      title: "Responding types",
      description: "Genes respond in the first so many cell types.",
    }),
    abundanceFold: z.number().min(0.01).max(100).default(1).meta({
      title: "Abundance fold change",
      description: "The factor by which a condition changes the odds of one cell type.",
    }),
    abundanceType: count(1, 100).default(1).meta({
      title: "Type that changes in abundance",
      description: "The number of that cell type.",
    }),
    mitoShare: z.number().min(0.001).max(1).default(0.04).meta({
      title: "Mitochondrial share",
      description: "Counts of the ten MT- genes in a healthy cell, per count of the others.",
    }),
    damaged: amount(0.5).default(0).meta({
      title: "Damaged cells",
      description: "The share of cells that have lost most of their RNA, but not the mitochondrial.",
    }),
    doublets: amount(0.5).default(0).meta({
      title: "Doublets",
      description: "The share of cells that have a second cell in their droplet.",
    }),
    emptyDroplets: count(0, 10_000_000).default(0).meta({
      title: "Empty droplets",
      description: "Barcodes without a cell in each sample. Above 0, every droplet holds ambient RNA.",
    }),
    ambientDepth: count(1, 10_000).default(40).meta({
      title: "Ambient depth",
      description: "Typical total count of the ambient RNA in a droplet.",
    }),
  })
  .refine(({ cells, batches }) => cells >= batches, "there cannot be more batches than cells.")
  .refine(
    ({ types, specificTypes }) => specificTypes < types,
    "specificTypes must be below types, so that every batch has a type.",
  )
  .refine(({ types, abundanceType }) => abundanceType <= types, "abundanceType cannot be above types.")
  .refine(
    ({ donors, paired, conditions }) => donors === 0 || paired || donors >= conditions,
    "an unpaired study needs at least as many donors as conditions.",
  )
  .refine(
    ({ cells, donors, paired, conditions }) => cells >= donors * (paired ? conditions : 1),
    "there cannot be more samples than cells.",
  );

export type SimulationParameters = z.output<typeof simulationParameters>;
