// Bulk samples mixed from labelled single cells, with known proportions and known differences.
import { addRow, emptyGeneSums, sumMatrix } from "#analysis/preprocess/sums.ts";
import { byName, cellsByLevel } from "#compute/factor.ts";
import { order } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { zeros64 } from "#compute/matrix.ts";
import { toCsr } from "#compute/sparse.ts";
import { type Source, sourceOfBytes } from "#io/source.ts";
import { toCsv } from "#io/table/write.ts";
import { scaleToOne } from "#methods/scadie/faults.ts";
import type { Project } from "../project/project.ts";
import { type Deconvolution, type DeconvolveOptions, deconvolve, type Planted } from "./deconvolve.ts";
import { matrixRows } from "./files.ts";

export interface MixtureOptions {
  samplesPerGroup?: number;
  cellsPerSample?: number;
  /** Genes changed in each cell type of the second group: half of them up, half down. */
  changesPerType?: number;
  fold?: number;
}

export interface Mixture {
  /** As a user would bring them. The proportions are the true ones. */
  readonly tables: Readonly<Record<"bulk" | "samples" | "proportions", string>>;
  readonly planted: Planted;
}

const GROUPS = ["control", "treated"];
/** The standard deviation of a cell type's log abundance between samples. */
const COMPOSITION_SPREAD = 0.7;
/** The genes that go up are of middling expression: between these quantiles, from the top. */
const RAISED_RANKS = [0.25, 0.5];

/**
 * For each cell type, the factor on each gene in the second group. A gene goes down for each that goes up, and is
 * `fold` times as abundant: were the type's total to change, scaling to a million would change every other gene.
 */
function plantChanges(
  levels: readonly Float64Array[],
  perType: number,
  fold: number,
  job: Job,
): Float64Array[] {
  const random = job.random.fork("planted genes");
  const taken = new Set<number>();
  const takeFirst = (genes: Int32Array) => {
    const gene = genes.find((candidate) => !taken.has(candidate)) ?? genes[0];
    taken.add(gene);
    return gene;
  };
  return levels.map((level) => {
    const [from, to] = RAISED_RANKS.map((share) => Math.floor(share * level.length));
    const candidates = random.shuffle(order(level, "descending").slice(from, to));
    const factors = new Float64Array(level.length).fill(1);
    for (let planted = 0; planted < perType; planted += 2) {
      const raised = takeFirst(candidates);
      factors[raised] = fold;
      factors[takeFirst(order(level.map((value) => Math.abs(value - fold * level[raised]))))] = 1 / fold;
    }
    return factors;
  });
}

/** Each sample sums the counts of cells drawn with replacement, and is scaled to a million. For a small project. */
export async function mixBulk(
  project: Project,
  label: string,
  options: MixtureOptions,
  job: Job,
): Promise<Mixture> {
  const { samplesPerGroup = 24, cellsPerSample = 3000, changesPerType = 10, fold = 4 } = options;
  const { matrix, geneNames: genes } = project.dataset;
  const types = byName(project.factor(label));
  const [counts, members, k] = [toCsr(matrix), cellsByLevel(types), types.levels.length];
  const { groups: totals } = await sumMatrix(matrix, types, job);
  const factors = plantChanges(
    totals.map(({ sum }) => sum),
    changesPerType,
    fold,
    job,
  );
  const groupOf = (sample: number) => Math.floor(sample / samplesPerGroup);
  const samples = Array.from(
    { length: 2 * samplesPerGroup },
    (_, sample) => `${GROUPS[groupOf(sample)]}_${(sample % samplesPerGroup) + 1}`,
  );

  const random = job.random.fork("mixed cells");
  const values = zeros64(genes.length, samples.length);
  const proportions = zeros64(samples.length, k);
  for (let sample = 0; sample < samples.length; sample++) {
    await checkpoint(job, "Mixing bulk samples", sample / samples.length);
    const abundance = members.map(() => Math.exp(COMPOSITION_SPREAD * random.normal()));
    const drawn = members.map(() => emptyGeneSums(0, genes.length));
    for (let cell = 0; cell < cellsPerSample; cell++) {
      const type = random.weighted(abundance);
      addRow(drawn[type], counts, members[type][random.integer(members[type].length)]);
    }
    const mixed = new Float64Array(genes.length);
    const shares = proportions.data.subarray(sample * k, (sample + 1) * k);
    for (const [type, { sum }] of drawn.entries()) {
      for (let gene = 0; gene < genes.length; gene++) {
        const amount = sum[gene] * (groupOf(sample) ? factors[type][gene] : 1);
        mixed[gene] += amount;
        shares[type] += amount;
      }
    }
    scaleToOne(shares);
    scaleToOne(mixed);
    for (const [gene, share] of mixed.entries())
      values.data[gene * samples.length + sample] = Math.round(1e8 * share) / 100;
  }

  const changes = factors.flatMap((own, type) =>
    genes.flatMap((gene, at) =>
      own[at] === 1 ? [] : [{ gene, cellType: types.levels[type], fold: own[at] }],
    ),
  );
  return {
    tables: {
      bulk: toCsv(matrixRows("gene", genes, samples, values)),
      samples: toCsv([
        ["sample", "group"],
        ...samples.map((name, sample) => [name, GROUPS[groupOf(sample)]]),
      ]),
      proportions: toCsv(matrixRows("sample", samples, types.levels, proportions)),
    },
    planted: { proportions, changes },
  };
}

export function sourceOfText(path: string, text: string): Source {
  return sourceOfBytes(path, new TextEncoder().encode(text));
}

/** Deconvolves a mixture of the project's cells, starting from those cells and blind to the truth. */
export async function deconvolveMixture(
  { tables, planted }: Mixture,
  reference: Project,
  options: DeconvolveOptions,
): Promise<Deconvolution> {
  const input = {
    bulk: sourceOfText("Demo", tables.bulk),
    samples: sourceOfText("samples.csv", tables.samples),
  };
  const parameters = { ...options.parameters, groups: GROUPS };
  // The cells are the demo's own, so nothing in the project that keeps the result can put it out of date.
  const { reads: _, ...result } = await deconvolve({ ...input, reference }, { ...options, parameters });
  return { ...result, planted };
}
