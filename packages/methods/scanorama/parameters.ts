import { z } from "zod";

/** The settings of ALLCools' `batch_correct_pc`. */
const BATCH_CORRECT_PC = { dimred: 30, sigma: 25, alpha: 0.1, knn: 30, metric: "angular" } as const;

export const scanoramaParameters = z
  .strictObject({
    mode: z.enum(["integrate", "correct"]).default("integrate").meta({
      title: "Mode",
      description: '"integrate" gives an embedding; "correct" gives corrected expression as well.',
    }),
    dimred: z.int().min(1).default(100).meta({
      title: "Components",
      description: "Principal components in which cells are matched and moved.",
    }),
    knn: z.int().min(1).default(20).meta({
      title: "Neighbours",
      description: "Neighbours that each cell looks at in the other batches. More give more matches.",
    }),
    sigma: z.number().min(0).default(15).meta({
      title: "Sharpness",
      description: "A larger value makes the correction more local; 0 shifts a batch as a whole.",
    }),
    alpha: z.number().min(0).max(1).default(0.1).meta({
      title: "Alignment cutoff",
      description: "Two batches are stitched only if more than this share of one has a match in the other.",
    }),
    hvg: z.int().min(0).optional().meta({
      title: "Genes to keep",
      unset: "All",
      description: "Keep this many genes of the largest dispersion. By default, or at 0, all are kept.",
    }),
    metric: z.enum(["manhattan", "euclidean", "angular"]).default("manhattan").meta({
      title: "Distance",
      description: "How neighbours are judged. Cells have unit length here, so the last two agree.",
      advanced: true,
    }),
    approx: z.boolean().default(true).meta({
      title: "Allow approximate search",
      description: "Search approximately on large data. Small data is always searched exactly.",
      advanced: true,
    }),
    union: z.boolean().default(false).meta({
      title: "Union of genes",
      description:
        "Also use genes that only some samples list, with zeros in the rest. The files must be opened with the union of their genes.",
      advanced: true,
    }),
    normalize: z.boolean().default(true).meta({
      title: "Log-normalise counts",
      description: "When off, counts are used as they are, with no logarithm.",
      advanced: true,
    }),
    nIter: z.int().min(1).default(1).meta({
      title: "Rounds",
      description: "Match and stitch this many times, each from the result of the last.",
      advanced: true,
    }),
    sketch: z.boolean().default(false).meta({
      title: "Sketch",
      description: "Integrate a subsample of each batch and let the other cells follow it.",
      advanced: true,
    }),
    sketchMethod: z.enum(["geosketch", "uniform"]).default("geosketch").meta({
      title: "Sketch method",
      description: '"geosketch" covers the space evenly and keeps rare cells; "uniform" draws at random.',
      advanced: true,
    }),
    sketchMax: z.int().min(1).default(10_000).meta({
      title: "Sketch size",
      description: "The most cells of each batch in the sketch.",
      advanced: true,
    }),
    geosketch: z.boolean().optional().meta({
      title: "Sketch (older name)",
      unset: "Not set",
      description: "The same as sketch.",
      advanced: true,
    }),
    batchSize: z.int().min(1).default(5000).meta({
      title: "Block size",
      description: "The most cells that are moved in one block. It affects memory only.",
      advanced: true,
    }),
    preset: z.literal("batch_correct_pc").optional().meta({
      title: "Preset",
      unset: "None",
      description:
        "The settings of ALLCools, for those left at their defaults: 30 components, 30 neighbours, sharpness 25 and angular distance.",
      advanced: true,
    }),
    existingPcs: z.boolean().default(false).meta({
      title: "Correct the existing components",
      description: "Stitch the principal components of preprocessing, in place of Scanorama's own.",
      advanced: true,
    }),
    interpret: z.boolean().default(false).meta({
      title: "Interpret alignments",
      description: "Report how far each alignment shifts each gene, against random pairs of cells.",
      advanced: true,
    }),
    nPermutations: z.int().min(1).max(10_000_000).optional().meta({
      title: "Random pairs",
      description: "Pairs drawn to interpret each alignment. By default, 30 per gene.",
      advanced: true,
    }),
  })
  .refine(
    ({ mode, sketch, geosketch }) => mode === "integrate" || !(sketch || geosketch),
    'sketch works only in mode "integrate", not "correct".',
  )
  .refine(
    ({ mode, existingPcs }) => mode === "integrate" || !existingPcs,
    'existingPcs works only in mode "integrate", not "correct".',
  )
  .refine(
    ({ mode, nIter }) => mode === "integrate" || nIter === 1,
    'nIter above 1 works only in mode "integrate", not "correct".',
  );

export type ScanoramaParameters = z.output<typeof scanoramaParameters>;

/** The values that the preset gives to parameters left at their defaults. */
export function presetValues(parameters: ScanoramaParameters): Partial<typeof BATCH_CORRECT_PC> {
  if (!parameters.preset) return {};
  const given: Record<string, unknown> = parameters;
  const defaults: Record<string, unknown> = scanoramaParameters.parse({});
  return Object.fromEntries(
    Object.entries(BATCH_CORRECT_PC).filter(([name]) => given[name] === defaults[name]),
  );
}
