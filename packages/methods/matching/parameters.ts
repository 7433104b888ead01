// The parameters that MNN, fastMNN and SMNN have in common.
import { z } from "zod";
import type { NameTree } from "./merge-order.ts";

export const MAX_EXACT_CELLS = 6000;

const nameTree: z.ZodType<NameTree, NameTree> = z.lazy(() =>
  z.union([z.string(), z.number(), z.array(nameTree)]),
);

export const batchTree = z.array(nameTree).min(1);

export const k = z.int().min(1).default(20).meta({
  title: "Neighbours",
  description:
    "Neighbours that each cell looks at in the other batch. More give more pairs and a firmer merge.",
});

export const propK = z.number().gt(0).max(1).optional().meta({
  title: "Neighbours as a share",
  unset: "None",
  description:
    "Raises the number of neighbours to this share of the cells searched, for batches of unequal size.",
  advanced: true,
});

export const mergeOrder = batchTree.optional().meta({
  title: "Merge order",
  description:
    'Every batch once, as a list or nested lists such as [["a", "b"], ["c", "d"]]. Earlier batches stay put. By default, sorted by name.',
  advanced: true,
});

export const autoMerge = z.boolean().default(false).meta({
  title: "Choose the merge order",
  description: "Always merge the two groups that share most pairs. Slower; overrides the merge order.",
});

export const restrict = z
  .union([z.string(), z.array(z.int().min(0))])
  .optional()
  .meta({
    title: "Estimate from these cells",
    unset: "All",
    description:
      "A true/false cell column, or cell positions from 0. Only these cells estimate the correction; all are corrected.",
    advanced: true,
    names: "column",
  });

/** Of the two methods that correct in gene space. */
export const geneSpace = {
  varAdj: z.boolean().default(true).meta({
    title: "Adjust variance",
    description: "Lengthen each correction so that the batches overlap, rather than touch at their edges.",
  }),
  genes: z.array(z.string()).min(2).optional().meta({
    title: "Search genes",
    description:
      "Genes in which pairs are sought. By default at most 2,000 variable ones; all if normalize is off.",
    advanced: true,
    names: "gene",
  }),
  normalize: z.boolean().default(true).meta({
    title: "Prepare the values",
    description:
      "Log-normalise counts and choose variable genes first. When off, the matrix is used as it is.",
    advanced: true,
  }),
  cosNormIn: z.boolean().default(true).meta({
    title: "Unit-length cells for the search",
    description: "Scale each cell to length 1 before pairs are sought.",
    advanced: true,
  }),
  cosNormOut: z.boolean().default(true).meta({
    title: "Unit-length cells for the output",
    description: "Return corrected expression on the unit-length scale rather than on the input's.",
    advanced: true,
  }),
  maxExactCells: z.int().min(0).max(30_000).default(MAX_EXACT_CELLS).meta({
    title: "Exact up to",
    description:
      "More cells than this are corrected in 50 components, as the time for the exact method grows with the square of their number.",
    advanced: true,
  }),
};
