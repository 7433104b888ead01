import { z } from "zod";
import { MODULE_GENES } from "./choice.ts";

const oneOrSeveral = (value: z.ZodNumber | z.ZodInt) => z.union([z.array(value).min(1), value]);

export const scinsightParameters = z.strictObject({
  conditionColumn: z.string().optional().meta({
    title: "Condition column",
    description:
      "Each sample's biological condition. By default the column chosen as the condition, or else the batch column.",
    names: "column",
  }),
  nGenes: z.int().min(MODULE_GENES).default(2000).meta({
    title: "Variable genes",
    description: "How many of the most variable genes to factorise.",
  }),
  k: oneOrSeveral(z.int().min(2)).default([5, 7, 9, 11, 13, 15]).meta({
    title: "Common modules",
    description:
      "Candidate numbers of modules that all samples share. One with stable clusters is chosen; a single value is used as it is.",
  }),
  kCondition: z.int().min(1).default(2).meta({
    title: "Modules per condition",
    description: "How many modules belong to each condition alone.",
  }),
  lambda: oneOrSeveral(z.number().min(0)).default([0.001, 0.01, 0.1, 1, 10]).meta({
    title: "Condition penalty",
    description:
      "Candidate costs of the condition modules. A larger one makes them weaker and more distinct. The one with the most specific modules is chosen.",
  }),
  nStarts: z.int().min(1).default(5).meta({
    title: "Random starts",
    description: "Fits of each candidate number of modules. Choosing among several needs at least 2.",
    advanced: true,
  }),
  maxIterations: z.int().min(1).default(500).meta({
    title: "Most iterations",
    description: "A fit stops after this many rounds.",
    advanced: true,
  }),
  tolerance: z.number().min(0).default(0.01).meta({
    title: "Tolerance",
    description: "A fit stops when a round lowers its loss by less than this.",
    advanced: true,
  }),
  maxExactCells: z.int().min(100).default(10_000).meta({
    title: "Exact up to",
    description:
      "With more cells than this, the number of modules and the penalty are chosen on this many, and the chosen model is then fitted to all.",
    advanced: true,
  }),
  normalize: z.boolean().default(true).meta({
    title: "Log-normalise counts",
    description: "Turn off to factorise counts as they are. Log values are always used as they are.",
    advanced: true,
  }),
});

export type ScinsightParameters = z.output<typeof scinsightParameters>;
