import { Preprocessor } from "#analysis/preprocess/preprocessor.ts";
import { range } from "#compute/indices.ts";
import { materialize } from "#compute/sparse.ts";
import type { Dataset } from "#io/dataset.ts";
import type { MethodInput } from "#methods/method.ts";
import { batchFactor, type Roles } from "#workbench/project/roles.ts";
import { Inputs } from "#workbench/results/inputs.ts";
import { unfiltered } from "#workbench/results/recipe.ts";
import { createMethodInput } from "#workbench/runs/method-input.ts";
import { type SimulationOptions, simulate } from "#workbench/simulate/simulate.ts";

export function methodInput(dataset: Dataset, roles: Roles = { batch: "batch" }): MethodInput {
  const batch = batchFactor(dataset.obs, roles.batch, dataset.cellNames);
  const preprocessor = new Preprocessor({ ...dataset, batch });
  const state = unfiltered({ source: dataset, roles, preprocessing: preprocessor.parameters });
  const inputs = new Inputs({ ...state, preprocessor, keptCells: range(dataset.cellNames.length) });
  return createMethodInput(inputs, { usesCovariates: true });
}

/** Simulated counts in memory, with the columns `batch`, `cell_type` and `condition`. */
export function smallDataset(options: SimulationOptions = {}): Dataset {
  const dataset = simulate({
    cells: 360,
    genes: 400,
    batches: 3,
    types: 3,
    specificTypes: 0,
    conditions: 1,
    ...options,
  });
  return { ...dataset, matrix: materialize(dataset.matrix) };
}
