import type { Random } from "#compute/random.ts";
import type { SimulationParameters } from "./parameters.ts";

/** The droplets of one run of the instrument: a donor's sample, or without donors a batch. */
export interface Capture {
  readonly batch: number;
  readonly donor?: number;
  /** Absent where each cell has its own. */
  readonly condition?: number;
}

export const CONTENTS = ["cell", "damaged", "doublet", "empty"] as const;
export const [CELL, DAMAGED, DOUBLET, EMPTY] = CONTENTS.keys();

/** What is true of each droplet. They are in the order of their captures. */
export interface Design {
  readonly captures: readonly Capture[];
  readonly capture: Int32Array;
  /** An index into `CONTENTS`. */
  readonly content: Int32Array;
  /** −1 in an empty droplet. */
  readonly type: Int32Array;
  /** The type of a doublet's second cell, else −1. */
  readonly secondType: Int32Array;
  readonly condition: Int32Array;
}

export function capturesOf({ donors, paired, conditions, batches }: SimulationParameters): Capture[] {
  if (donors === 0) return Array.from({ length: batches }, (_, batch) => ({ batch }));
  return Array.from({ length: paired ? donors * conditions : donors }, (_, index) => {
    // Each run of `conditions` samples shares a batch, so that batches are not confounded with conditions.
    const run = Math.floor(index / conditions);
    return { batch: run % batches, donor: paired ? run : index, condition: index % conditions };
  });
}

/** The weights of the types by capture and condition. The last types are batch-specific, dealt from the last batch. */
function drawCompositions(parameters: SimulationParameters, captures: readonly Capture[], random: Random) {
  const { types, specificTypes, conditions, imbalance, donorStrength, abundanceFold, abundanceType } =
    parameters;
  const batches = new Set(captures.map(({ batch }) => batch)).size;
  const abundance = Array.from({ length: types }, () => Math.exp(0.4 * random.normal()));
  const ofBatches = Array.from({ length: batches }, (_, batch) =>
    abundance.map((weight, type) => {
      const shifted = weight * Math.exp(imbalance * random.normal());
      if (type < types - specificTypes) return shifted;
      return (types - 1 - type) % batches === batches - 1 - batch ? weight : 0;
    }),
  );
  return captures.map(({ batch, donor }) =>
    Array.from({ length: conditions }, (_, condition) => {
      const ofDonor = random.fork(`donor ${donor}`);
      const ofSample = random.fork(`donor ${donor} condition ${condition}`);
      const strength = donor === undefined ? 0 : donorStrength;
      return ofBatches[batch].map((weight, type) => {
        const fold = condition > 0 && type === abundanceType - 1 ? abundanceFold : 1;
        return fold * weight * Math.exp(strength * (0.25 * ofDonor.normal() + 0.1 * ofSample.normal()));
      });
    }),
  );
}

function drawCells(parameters: SimulationParameters, random: Random): Design {
  const { cells, conditions, confounding, doublets, damaged } = parameters;
  const captures = capturesOf(parameters);
  const compositions = drawCompositions(parameters, captures, random);
  const capture = new Int32Array(cells).map((_, cell) => Math.floor((cell * captures.length) / cells));
  const controlType = capture.map((own) => random.weighted(compositions[own][0]));
  const condition = capture.map((own) => {
    const [chance, other] = [random.uniform(), random.integer(conditions)];
    return captures[own].condition ?? (chance < confounding ? own % conditions : other);
  });
  const drawType = (cell: number) => random.weighted(compositions[capture[cell]][condition[cell]]);
  const shiftsAbundance = parameters.donors > 0 || parameters.abundanceFold !== 1;
  const type = controlType.map((own, cell) =>
    shiftsAbundance && condition[cell] > 0 ? drawType(cell) : own,
  );
  const content = capture.map(() => {
    const chance = random.uniform();
    return chance < doublets ? DOUBLET : chance < doublets + damaged ? DAMAGED : CELL;
  });
  const secondType = content.map((own, cell) => (own === DOUBLET ? drawType(cell) : -1));
  return { captures, capture, content, type, secondType, condition };
}

/** Scatters each capture's cells among its empty droplets, which take the condition of a cell beside them. */
function addEmptyDroplets(design: Design, perCapture: number, random: Random): Design {
  const { captures, capture } = design;
  const nearCell = new Int32Array(capture.length + captures.length * perCapture);
  const isCell = new Uint8Array(nearCell.length);
  for (let own = 0, row = 0, cell = 0; own < captures.length; own++) {
    const end = capture.lastIndexOf(own) + 1;
    for (let left = end - cell + perCapture; left > 0; left--, row++) {
      nearCell[row] = Math.min(cell, end - 1);
      if (random.integer(left) >= end - cell) continue;
      isCell[row] = 1;
      cell++;
    }
  }
  const spread = (values: Int32Array, ofEmpty?: number) =>
    nearCell.map((cell, row) => (isCell[row] ? values[cell] : (ofEmpty ?? values[cell])));
  return {
    captures,
    capture: spread(capture),
    content: spread(design.content, EMPTY),
    type: spread(design.type, -1),
    secondType: spread(design.secondType, -1),
    condition: spread(design.condition),
  };
}

export function drawDesign(parameters: SimulationParameters, random: Random): Design {
  const cells = drawCells(parameters, random);
  const { emptyDroplets } = parameters;
  return emptyDroplets > 0 ? addEmptyDroplets(cells, emptyDroplets, random.fork("empty")) : cells;
}
