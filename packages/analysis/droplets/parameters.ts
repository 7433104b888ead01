import { z } from "zod";
import { NEARLY_EMPTY } from "#compute/barcodes/totals.ts";

export const callingParameters = z.strictObject({
  callCells: z.boolean().optional().meta({
    title: "Call cells",
    description:
      "Whether to tell cells from empty droplets. By default, only in samples that are recognised as unfiltered.",
  }),
  lower: z.int().min(1).default(NEARLY_EMPTY).meta({
    title: "Empty up to",
    description: "A barcode with at most this many counts is empty, and shows what the ambient RNA is like.",
  }),
  retain: z.number().positive().optional().meta({
    title: "Always a cell from",
    description:
      "A barcode with at least this many counts is a cell without a test. By default, the knee of the curve.",
    unset: "The knee",
  }),
  fdr: z.number().gt(0).lt(1).default(0.001).meta({
    title: "False discovery rate",
    description: "The share of empty droplets to tolerate among the cells. Larger calls more.",
    advanced: true,
  }),
  iterations: z.int().min(1000).max(10_000_000).default(10_000).meta({
    title: "Simulations",
    description: "Empty droplets to simulate. More allow smaller p-values.",
    advanced: true,
  }),
});

export type CallingParameters = z.output<typeof callingParameters>;

export const doubletParameters = z.strictObject({
  doublets: z.boolean().optional().meta({
    title: "Look for doublets",
    description: "By default, only in samples that are known to come from droplets.",
  }),
  expectedRate: z.number().gt(0).lt(0.5).optional().meta({
    title: "Expected doublet rate",
    description:
      "The share of cells that are doublets. By default 0.008 per 1,000 cells of the sample, as on 10x. Give a subsample the rate of its whole run.",
  }),
  simRatio: z.number().positive().max(20).default(2).meta({
    title: "Simulated doublets per cell",
    description: "More give steadier scores, and take longer.",
    advanced: true,
  }),
  dims: z.int().min(2).default(30).meta({
    title: "Components for doublets",
    description: "Principal components in which cells are compared with simulated doublets.",
    advanced: true,
  }),
});

export type DoubletParameters = z.output<typeof doubletParameters>;
