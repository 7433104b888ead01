import { parseParameters } from "#analysis/parameters.ts";
import type { Random } from "#compute/random.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import type { Column, Dataset } from "#io/dataset.ts";
import { randomOfSeed } from "../project/project.ts";
import { drawCounts } from "./counts.ts";
import { type BurstTable, ExpressionModel } from "./expression-model.ts";
import { type SimulationParameters, simulationParameters } from "./parameters.ts";

export type SimulationOptions = Partial<SimulationParameters> & { seed?: number };

/** Cells × genes in one block. */
const BLOCK_ENTRIES = 1 << 23;

type CellTraits = Record<"batch" | "type" | "condition", Int32Array>;

/** Cells are in batch order. The last types are the batch-specific ones, dealt to the batches from the last. */
function drawTraits(parameters: SimulationParameters, random: Random): CellTraits {
  const { cells, batches, types, specificTypes, conditions, confounding, imbalance } = parameters;
  const abundance = Array.from({ length: types }, () => Math.exp(0.4 * random.normal()));
  const compositions = Array.from({ length: batches }, (_, batch) =>
    abundance.map((weight, type) => {
      const shifted = weight * Math.exp(imbalance * random.normal());
      if (type < types - specificTypes) return shifted;
      return (types - 1 - type) % batches === batches - 1 - batch ? weight : 0;
    }),
  );
  const batch = new Int32Array(cells).map((_, cell) => Math.floor((cell * batches) / cells));
  return {
    batch,
    type: batch.map((own) => random.weighted(compositions[own])),
    condition: batch.map((own) => {
      const [chance, other] = [random.uniform(), random.integer(conditions)];
      return chance < confounding ? own % conditions : other;
    }),
  };
}

function lazyCounts(
  { cells, genes }: SimulationParameters,
  traits: CellTraits,
  model: ExpressionModel,
  random: Random,
): SparseMatrix {
  const blockRows = Math.ceil(BLOCK_ENTRIES / genes);
  const blockStarts = Array.from({ length: Math.ceil(cells / blockRows) + 1 }, (_, index) =>
    Math.min(cells, index * blockRows),
  );
  // Tables are kept for one batch at a time.
  const tables = new Map<string, BurstTable[]>();
  let tablesBatch = -1;
  const tablesOf = (cell: number): BurstTable[] => {
    if (traits.batch[cell] !== tablesBatch) tables.clear();
    tablesBatch = traits.batch[cell];
    const key = `${traits.type[cell]} ${traits.condition[cell]}`;
    const found = tables.get(key) ?? model.tables(traits.type[cell], tablesBatch, traits.condition[cell]);
    tables.set(key, found);
    return found;
  };
  const block = (index: number) => {
    const rows = Array.from({ length: blockStarts[index + 1] - blockStarts[index] }, (_, row) =>
      tablesOf(blockStarts[index] + row),
    );
    return drawCounts(rows, genes, random.fork(`block ${index}`));
  };
  return { rows: cells, cols: genes, blockStarts, block };
}

function category(codes: Int32Array, count: number, nameOf: (code: number) => string): Column {
  return { type: "category", codes, levels: Array.from({ length: count }, (_, code) => nameOf(code)) };
}

/**
 * Counts with known cell types, batches and conditions (`obs` columns `cell_type`, `batch` and `condition`).
 * `var` has each gene's true log fold change under each condition.
 * The matrix is drawn again, identically, whenever a block is read, so any size streams to a file.
 */
export function simulate({ seed, ...given }: SimulationOptions = {}): Dataset {
  const parameters = parseParameters("The simulation", simulationParameters, given);
  const { cells, genes, batches, types, conditions } = parameters;
  const random = randomOfSeed(seed);
  const traits = drawTraits(parameters, random.fork("cells"));
  const model = new ExpressionModel(parameters, random.fork("genes"));
  const conditionName = (code: number) =>
    code === 0 ? "control" : conditions === 2 ? "treated" : `treated${code}`;
  return {
    name: "simulated",
    matrix: lazyCounts(parameters, traits, model, random.fork("counts")),
    valueKind: "counts",
    cellNames: Array.from({ length: cells }, (_, cell) => `cell${cell + 1}`),
    geneNames: model.geneNames,
    obs: new Map([
      ["batch", category(traits.batch, batches, (code) => `batch${code + 1}`)],
      ["cell_type", category(traits.type, types, (code) => `type${code + 1}`)],
      ["condition", category(traits.condition, conditions, conditionName)],
    ]),
    var: new Map(
      model.conditionEffects
        .slice(1)
        .map((values, index): [string, Column] => [
          `effect_${conditionName(index + 1)}`,
          { type: "number", values },
        ]),
    ),
    obsm: new Map(),
    varm: new Map(),
    uns: new Map(),
    samples: [{ name: "simulated", files: [], format: "Simulation", cells, genes }],
    choices: [],
    notices: [],
    close: () => {},
  };
}
