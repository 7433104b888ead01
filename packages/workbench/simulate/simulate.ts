import { parseParameters } from "#analysis/parameters.ts";
import type { Column, Dataset, UnsGroup, UnsValue } from "#io/dataset.ts";
import { checkLimit } from "#io/limits.ts";
import { randomOfSeed } from "../project/project.ts";
import { lazyCounts } from "./counts.ts";
import { CONTENTS, capturesOf, type Design, drawDesign } from "./design.ts";
import { ExpressionModel } from "./expression-model.ts";
import { type SimulationParameters, simulationParameters } from "./parameters.ts";

export type SimulationOptions = Partial<SimulationParameters> & { seed?: number };

const numbered = (stem: string, count: number) =>
  Array.from({ length: count }, (_, index) => `${stem}${index + 1}`);

function conditionNames({ conditions }: SimulationParameters): string[] {
  return ["control", ...(conditions === 2 ? ["treated"] : numbered("treated", conditions - 1))];
}

function truthOfDroplets(parameters: SimulationParameters, design: Design): Map<string, Column> {
  const { types, donors, doublets, damaged, emptyDroplets } = parameters;
  const { captures, capture } = design;
  const conditions = conditionNames(parameters);
  const obs = new Map<string, Column>();
  const add = (name: string, codes: Int32Array, levels: readonly string[]) =>
    obs.set(name, { type: "category", codes, levels });
  const batches = new Set(captures.map(({ batch }) => batch)).size;
  const batch = capture.map((own) => captures[own].batch);
  add("batch", batch, numbered("batch", batches));
  add("cell_type", design.type, numbered("type", types));
  add("condition", design.condition, conditions);
  if (donors > 0) {
    const donor = capture.map((own) => captures[own].donor ?? -1);
    add("donor", donor, numbered("donor", donors));
    const samples = captures.map(
      ({ donor = 0, condition = 0 }) => `donor${donor + 1}_${conditions[condition]}`,
    );
    add("sample", capture, samples);
  }
  if (doublets + damaged + emptyDroplets > 0) add("droplet", design.content, CONTENTS);
  if (doublets > 0) add("second_type", design.secondType, numbered("type", types));
  return obs;
}

/** Empty unless a change was planted in some of the types. */
function truthOfTypes(parameters: SimulationParameters): UnsGroup {
  const { types, respondingTypes, abundanceFold, abundanceType } = parameters;
  if (respondingTypes >= types && abundanceFold === 1) return new Map();
  const truth = new Map<string, UnsValue>([
    ["responding_types", numbered("type", Math.min(types, respondingTypes))],
    ["abundance_type", `type${abundanceType}`],
    ["abundance_fold", abundanceFold],
  ]);
  return new Map([["truth", truth]]);
}

/**
 * Counts with known truth. `obs` has `cell_type`, `batch` and `condition`; with donors also `donor` and `sample`;
 * and with empty droplets, doublets or damaged cells also `droplet`, which says what each barcode holds.
 * `var` has each gene's true natural-log fold change under each condition, and `uns.truth` names the types in which
 * genes respond and the type whose abundance changes.
 * The matrix is drawn again, identically, whenever a block is read, so any size streams to a file.
 */
export function simulate({ seed, ...given }: SimulationOptions = {}): Dataset {
  const parameters = parseParameters("The simulation", simulationParameters, given);
  const { cells, genes, emptyDroplets } = parameters;
  checkLimit("The simulation", "cells", cells + emptyDroplets * capturesOf(parameters).length);
  const random = randomOfSeed(seed);
  const design = drawDesign(parameters, random.fork("cells"));
  const model = new ExpressionModel(parameters, random.fork("genes"));
  const matrix = lazyCounts(parameters, design, model, random.fork("counts"));
  const effects = conditionNames(parameters).map((name, condition): [string, Column] => [
    `effect_${name}`,
    { type: "number", values: model.conditionEffects[condition] },
  ]);
  return {
    name: "simulated",
    matrix,
    valueKind: "counts",
    cellNames: numbered(emptyDroplets > 0 ? "barcode" : "cell", matrix.rows),
    geneNames: model.geneNames,
    obs: truthOfDroplets(parameters, design),
    var: new Map(effects.slice(1)),
    obsm: new Map(),
    varm: new Map(),
    uns: truthOfTypes(parameters),
    samples: [{ name: "simulated", files: [], format: "Simulation", cells: matrix.rows, genes }],
    choices: [],
    notices: [],
    close: () => {},
  };
}
