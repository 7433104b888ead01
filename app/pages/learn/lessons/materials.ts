// The data and runs that lessons share. What each shows depends on the simulator: e2e/learn.spec.ts checks it.
import type { SimulationOptions } from "#workbench/simulate/simulate.ts";
import type { LessonRun } from "../learn.engine.ts";
import type { LessonData } from "../lesson.ts";

function simulated(name: string, changes: SimulationOptions): LessonData {
  const size = { cells: 600, genes: 400, batches: 2, types: 4 };
  const design = { specificTypes: 0, conditions: 1, confounding: 0, imbalance: 0.1, batchStrength: 1.5 };
  return { name: `lesson-${name}`, simulation: { ...size, ...design, ...changes } };
}

export const TWO_BATCHES = simulated("two-batches", {});
export const CLOSE_BATCHES = simulated("close-batches", { batchStrength: 0.8 });
/** The two unshared types, type3 and type4, are related. */
export const UNSHARED_TYPES = simulated("unshared-types", { batchStrength: 0.8, specificTypes: 2 });
/** Chosen so that fastMNN plainly blends the extra type, and Harmony plainly does not. */
export const EXTRA_TYPE = simulated("extra-type", { batchStrength: 0.85, specificTypes: 1, depth: 1400 });
export const CONFOUNDED = simulated("confounded", { conditions: 2, conditionStrength: 3, confounding: 1 });
export const BALANCED = simulated("balanced", { conditions: 2, conditionStrength: 3 });

const DONORS = {
  cells: 1600,
  genes: 300,
  batches: 1,
  types: 3,
  conditions: 2,
  donors: 8,
  paired: false,
  donorStrength: 1.5,
};
export const NO_TREATMENT_EFFECT = simulated("no-effect", { ...DONORS, respondingGenes: 0 });
export const TREATMENT_EFFECT = simulated("real-effect", {
  ...DONORS,
  respondingGenes: 0.1,
  fallingGenes: 0.4,
});
export const ONE_DONOR_EACH = simulated("one-donor-each", {
  ...DONORS,
  cells: 600,
  donors: 2,
  respondingGenes: 0,
});

export const UNCORRECTED: LessonRun = { name: "uncorrected", method: "uncorrected" };
export const FASTMNN: LessonRun = { name: "fastmnn", method: "fastmnn" };
export const HARMONY: LessonRun = { name: "harmony", method: "harmony" };
