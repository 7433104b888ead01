import type { SimulationOptions } from "./simulate.ts";

/** The app's raw study: four donors in two conditions. Genes respond in type1, and type2 becomes more abundant. */
export const STUDY_DEMO = {
  cells: 2800,
  genes: 700,
  depth: 1200,
  types: 6,
  specificTypes: 0,
  batches: 2,
  donors: 4,
  respondingTypes: 1,
  respondingGenes: 0.05,
  fallingGenes: 0.25,
  abundanceType: 2,
  abundanceFold: 3,
  damaged: 0.04,
  doublets: 0.05,
  emptyDroplets: 1500,
  ambientDepth: 25,
  // It makes type1 common enough for a test of its genes in every sample.
  seed: 5,
} as const satisfies SimulationOptions;
