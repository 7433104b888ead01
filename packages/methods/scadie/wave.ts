import type { InputError } from "#compute/errors.ts";
import { range } from "#compute/indices.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { scaleToOne, singularFault, unexplainedSample } from "./faults.ts";
import { fitProfiles, fitShares, sumProducts } from "./fit.gen.ts";
import { type Pair, type Study, samplesByGroup } from "./study.ts";

const GENES_PER_TASK = 512;
const MOST_REPLICATES = 16;
const MOST_DOUBLES = 1 << 23;
/** Keeps two threads' scratch off one cache line. */
const SCRATCH_GAP = 32;

/** One fit in progress. */
export interface Replicate {
  readonly slot: number;
  /** How often each sample counts: 0 leaves it out, 2 stands for a duplicate. */
  readonly counts: Int32Array;
  /** W of each group, genes × cell types. The wave's next replicates overwrite it. */
  readonly profiles: Pair<Float64Array>;
  /** E, genes × cell types; overwritten likewise. */
  readonly weights: Float64Array;
  /** H, samples × cell types. It is replaced, never changed. */
  proportions: Float64Array;
  /** The norm of each group's last change of W. */
  changes: Pair<number>;
  /** Why it cannot go on. Steps pass it over from then on. */
  fault?: InputError;
}

/** Room for several replicates of one study, which take each least-squares step together on the pool. */
export class Wave implements Disposable {
  readonly capacity: number;
  private readonly scope: Scope;
  private readonly k: number;
  /** The sample in each of the kernels' columns: group 1, then group 2. */
  private readonly columns: Int32Array;
  private readonly split: number;
  private readonly data: readonly [Float64Array, number, number, number, number, number];
  private readonly scratch: readonly [number, Float64Array, Int32Array];
  private readonly rows: Int32Array;
  private readonly profiles: Float64Array;
  private readonly weights: Float64Array;

  constructor(
    readonly study: Study,
    private readonly cpu: Cpu,
    replicates: number,
  ) {
    const { rows: genes, cols: samples, data } = study.values;
    const k = study.cellTypes.length;
    const [first, second] = samplesByGroup(study);
    const doublesEach = genes * k * (3 + (2 * k + samples) / GENES_PER_TASK);
    this.capacity = Math.min(replicates, MOST_REPLICATES, Math.ceil(MOST_DOUBLES / doublesEach));
    this.k = k;
    this.columns = Int32Array.from([...first, ...second]);
    this.split = first.length;
    const scope = cpu.scope();
    this.scope = scope;
    try {
      const values = scope.doubles(data.length);
      for (let at = 0; at < data.length; at += samples) {
        for (let column = 0; column < samples; column++)
          values[at + column] = data[at + this.columns[column]];
      }
      const stride = 8 * k * k + 6 * k + SCRATCH_GAP;
      this.data = [values, genes, samples, this.split, k, GENES_PER_TASK];
      this.scratch = [stride, scope.doubles(cpu.threads * stride), scope.ints(cpu.threads * stride)];
      this.rows = scope.ints(study.signature ?? range(genes));
      this.profiles = scope.doubles(this.capacity * 2 * genes * k);
      this.weights = scope.doubles(this.capacity * genes * k);
    } catch (error) {
      scope[Symbol.dispose]();
      throw error;
    }
  }

  /** Up to {@link capacity} replicates, at the starting proportions. */
  begin(sampleCounts: readonly Int32Array[]): Replicate[] {
    const size = this.study.genes.length * this.k;
    const part = (array: Float64Array, index: number) => array.subarray(index * size, (index + 1) * size);
    // Positive entries are the solver's first guess of the support.
    this.profiles.fill(1);
    return sampleCounts.map((counts, slot) => ({
      slot,
      counts,
      profiles: [part(this.profiles, 2 * slot), part(this.profiles, 2 * slot + 1)],
      weights: part(this.weights, slot),
      proportions: this.study.start.data,
      changes: [0, 0],
    }));
  }

  /** W ← the best fit to H, with the groups pulled together by `lambda` · E. */
  fitProfiles(replicates: readonly Replicate[], lambda = 0): void {
    const { k, study } = this;
    const samples = study.samples.length;
    using scope = this.cpu.scope();
    const loadings = scope.doubles(this.capacity * k * samples);
    const grams = scope.doubles(this.capacity * 2 * k * k);
    for (const replicate of replicates) {
      const { slot, counts, proportions } = replicate;
      const own = grams.subarray(slot * 2 * k * k);
      for (const [column, sample] of this.columns.entries()) {
        for (let i = 0; i < k; i++) {
          const loading = counts[sample] * proportions[sample * k + i];
          loadings[(slot * k + i) * samples + column] = loading;
          const row = (study.groupOf[sample] * k + i) * k;
          for (let j = 0; j < k; j++) own[row + j] += loading * proportions[sample * k + j];
        }
      }
      const isStart = proportions === study.start.data;
      replicate.fault ??= this.faultOf(own, isStart ? "starting proportions" : "fitted proportions");
    }

    const active = replicates.filter(({ fault }) => !fault);
    const blocks = Math.ceil(study.genes.length / GENES_PER_TASK);
    const tasks = active.length * blocks;
    if (tasks === 0) return;
    const slots = scope.ints(active.map(({ slot }) => slot));
    const changes = scope.doubles(2 * tasks);
    const operands = [loadings, grams, lambda, this.weights, this.profiles, changes] as const;
    this.cpu.run(fitProfiles, tasks, slots, ...this.data, ...operands, ...this.scratch);
    for (const [index, replicate] of active.entries()) {
      const squares = [0, 0];
      for (let at = 0; at < 2 * blocks; at++) squares[at % 2] += changes[2 * index * blocks + at];
      replicate.changes = [Math.sqrt(squares[0]), Math.sqrt(squares[1])];
    }
  }

  /** The H that best fits each replicate's W, scaled to sum to 1. The caller decides when it takes effect. */
  fitProportions(replicates: readonly Replicate[]): Map<Replicate, Float64Array> {
    const { k, study, rows, cpu } = this;
    const samples = study.samples.length;
    const active = replicates.filter(({ fault }) => !fault);
    const fitted = new Map<Replicate, Float64Array>();
    if (active.length === 0) return fitted;
    const blocks = Math.ceil(rows.length / GENES_PER_TASK);
    const sumsEach = blocks * k * (2 * k + samples);
    using scope = cpu.scope();
    const slots = scope.ints(active.map(({ slot }) => slot));
    const sums = scope.doubles(active.length * sumsEach);
    const shares = scope.doubles(active.length * samples * k);
    cpu.run(sumProducts, active.length * blocks, slots, ...this.data, rows, rows.length, this.profiles, sums);
    cpu.run(fitShares, active.length, samples, this.split, k, blocks, sums, shares, ...this.scratch);

    for (const [index, replicate] of active.entries()) {
      replicate.fault = this.faultOf(sums.subarray(index * sumsEach), "fitted expression values");
      const proportions = new Float64Array(samples * k);
      for (const [column, sample] of this.columns.entries()) {
        const own = shares.subarray((index * samples + column) * k).subarray(0, k);
        if (!scaleToOne(own) && replicate.counts[sample] > 0)
          replicate.fault ??= unexplainedSample(study.samples[sample]);
        proportions.set(own, sample * k);
      }
      fitted.set(replicate, proportions);
    }
    return fitted;
  }

  [Symbol.dispose](): void {
    this.scope[Symbol.dispose]();
  }

  private faultOf(grams: Float64Array, what: string): InputError | undefined {
    const { cellTypes, groups } = this.study;
    const size = this.k ** 2;
    const of = (group: number) =>
      singularFault(
        grams.subarray(group * size, (group + 1) * size),
        cellTypes,
        what,
        `group "${groups[group]}"`,
      );
    return of(0) ?? of(1);
  }
}
