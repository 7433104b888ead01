import { type AliasTable, aliasTable } from "#compute/alias-table.ts";
import type { Random } from "#compute/random.ts";
import type { Capture } from "./design.ts";
import type { SimulationParameters } from "./parameters.ts";

/** Each cell blends this many states of its type, so that a type is a cloud with structure. */
const STATES = 4;
/** Biological variance of a count beyond Poisson, per squared mean. */
const DISPERSION = 0.25;
/** The last genes are the mitochondrial ones. */
export const MITO_GENES = 10;

/** Draws bursts of counts, which gives negative-binomial variance at a cost per burst instead of per gene. */
export interface BurstTable extends AliasTable {
  /** Expected bursts in a cell of typical depth. */
  readonly rate: number;
  /** The chance that a gene's burst goes on after each count. */
  readonly persistence: Float32Array;
}

function burstTable(means: Float64Array): BurstTable {
  const burstSizes = means.map((mean) => 1 + (DISPERSION * mean) / 2);
  const rates = means.map((mean, gene) => mean / burstSizes[gene]);
  return {
    ...aliasTable(rates),
    rate: rates.reduce((sum, value) => sum + value, 0),
    persistence: Float32Array.from(burstSizes, (size) => 1 - 1 / size),
  };
}

/** Each gene's mean for every type, state, capture and condition: a product of log-normal effects. */
export class ExpressionModel {
  readonly geneNames: string[];
  /** Per condition, the log fold change of each gene against the control. */
  readonly conditionEffects: Float64Array[];
  private readonly baseline: Float64Array;

  constructor(
    private readonly parameters: SimulationParameters,
    private readonly random: Random,
  ) {
    const { genes, conditions, conditionStrength, mitoShare, respondingGenes, fallingGenes } = parameters;
    this.geneNames = Array.from({ length: genes }, (_, gene) =>
      gene < genes - MITO_GENES ? `Gene${gene + 1}` : `MT-${gene - genes + MITO_GENES + 1}`,
    );
    const draws = random.fork("baseline");
    this.baseline = new Float64Array(genes).map(() => 1.5 * draws.normal());
    const others = this.baseline.subarray(0, -MITO_GENES).reduce((sum, level) => sum + Math.exp(level), 0);
    this.baseline.fill(Math.log((mitoShare * others) / MITO_GENES), -MITO_GENES);
    this.conditionEffects = Array.from({ length: conditions }, (_, condition) => {
      const directions = random.fork(`directions ${condition}`);
      return this.effect(`condition ${condition}`, condition === 0 ? 0 : respondingGenes, 1).map((effect) => {
        const sign = directions.uniform() < fallingGenes ? -1 : 1;
        return effect && sign * conditionStrength * (0.8 + 0.4 * Math.abs(effect));
      });
    });
  }

  /** One table per state. */
  tables(type: number, capture: Capture, condition: number): BurstTable[] {
    return this.means(type, capture, condition).map(burstTable);
  }

  /** Each gene's mean count in each state. */
  means(type: number, { batch, donor }: Capture, condition: number): Float64Array[] {
    const { batchStrength, depth, donorStrength, respondingTypes } = this.parameters;
    const effects = [
      // Types come in sister pairs that share a lineage, so some are much closer than others.
      this.effect(`lineage ${type >> 1}`, 0.12, 1.3),
      this.effect(`type ${type}`, 0.08, 1.2),
      this.effect(`batch ${batch}`, 1, 0.3 * batchStrength),
      this.effect(`batch ${batch} type ${type}`, 1, 0.1 * batchStrength),
      this.conditionEffects[type < respondingTypes ? condition : 0],
    ];
    if (donor !== undefined) {
      effects.push(
        this.effect(`donor ${donor}`, 1, 0.15 * donorStrength),
        this.effect(`donor ${donor} type ${type}`, 1, 0.1 * donorStrength),
        // Two samples of one donor differ too, so pairing does not remove all variation.
        this.effect(`donor ${donor} condition ${condition}`, 1, 0.1 * donorStrength),
      );
    }
    const levels = this.baseline.map((level, gene) =>
      effects.reduce((sum, effect) => sum + effect[gene], level),
    );
    const batchDepth = depth * Math.exp(0.15 * batchStrength * this.random.fork(`depth ${batch}`).normal());
    return Array.from({ length: STATES }, (_, state) => {
      const means = this.effect(`type ${type} state ${state}`, 0.1, 0.7).map((effect, gene) =>
        Math.exp(levels[gene] + effect),
      );
      const total = means.reduce((sum, mean) => sum + mean, 0);
      return means.map((mean) => (mean * batchDepth) / total);
    });
  }

  /** Normal log fold changes on a share of the genes, the same for the same name. */
  private effect(name: string, share: number, spread: number): Float64Array {
    const random = this.random.fork(name);
    const effects = new Float64Array(this.parameters.genes);
    for (let gene = 0; gene < effects.length - MITO_GENES; gene++) {
      if (random.uniform() < share) effects[gene] = spread * random.normal();
    }
    return effects;
  }
}
