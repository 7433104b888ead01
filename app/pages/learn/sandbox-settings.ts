import { create } from "zustand";
import type { SimulationOptions } from "#workbench/simulate/simulate.ts";

const TYPES = 6;

/** The keys are those of a link. */
export const SLIDERS = {
  batchStrength: {
    label: "Batch strength",
    help: "The technical difference between the two batches. 0 is none.",
    range: { min: 0, max: 3, step: 0.25 },
  },
  sharedTypes: {
    label: "Shared types",
    help: `How many of the ${TYPES} cell types are in both batches.`,
    range: { min: 1, max: TYPES, step: 1 },
  },
  confounding: {
    label: "Confounding",
    help: "At 0 both batches hold control and treated cells. At 1 each holds only one kind.",
    range: { min: 0, max: 1, step: 0.05 },
  },
  conditionStrength: {
    label: "Condition strength",
    help: "The treatment's effect. A strong one splits each type in two.",
    range: { min: 0, max: 4, step: 0.25 },
  },
};
export type SliderId = keyof typeof SLIDERS;
export const SLIDER_IDS = Object.keys(SLIDERS) as SliderId[];

export const COLORS = [
  { id: "batch", label: "Batch" },
  { id: "type", label: "True type" },
  { id: "condition", label: "Condition" },
] as const;

export const MAX_SEED = 1_000_000;

export interface SandboxSettings extends Record<SliderId, number> {
  seed: number;
  method: string;
  color: (typeof COLORS)[number]["id"];
}

export const DEFAULT_SETTINGS: SandboxSettings = {
  batchStrength: 1.5,
  sharedTypes: TYPES,
  confounding: 0,
  conditionStrength: 3,
  seed: 1,
  method: "fastmnn",
  color: "batch",
};

export const useSandbox = create<SandboxSettings>(() => DEFAULT_SETTINGS);

export function simulationOf(settings: SandboxSettings): SimulationOptions {
  const { batchStrength, sharedTypes, confounding, conditionStrength, seed } = settings;
  return {
    ...{ cells: 720, genes: 400, batches: 2, types: TYPES, conditions: 2, imbalance: 0.1 },
    ...{ batchStrength, confounding, conditionStrength, seed },
    specificTypes: TYPES - sharedTypes,
  };
}
