import { aliasTable } from "#compute/alias-table.ts";
import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { sumOf } from "#compute/statistics.ts";
import { growDroplets } from "./urn.gen.ts";

const MOLECULES_PER_TASK = 100_000;
const TASKS_PER_RUN = 32;

/**
 * For each barcode, the chance that an empty droplet of its total is no likelier than it is, by simulation.
 * One simulated droplet serves every total, as it passes through them all while it grows.
 * @param terms - Of `geneLogTerms`, with the same weights.
 */
export async function ambientPValues(
  totals: Float64Array,
  terms: Float64Array,
  weights: Float64Array,
  iterations: number,
  job: Job,
): Promise<Float64Array> {
  const pValues = new Float64Array(totals.length);
  if (totals.length === 0) return pValues;
  const sorted = range(totals.length).sort((a, b) => totals[a] - totals[b] || terms[a] - terms[b]);
  const largest = totals[sorted[sorted.length - 1]];
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const starts = scope.ints(largest + 2);
  for (const total of totals) starts[total + 1]++;
  for (let total = 0; total <= largest; total++) starts[total + 1] += starts[total];

  const present = weights.filter((weight) => weight > 0);
  const { keep, alias } = aliasTable(present);
  const urn = [
    present.length,
    sumOf(present),
    scope.doubles(present),
    scope.ints(Int32Array.from(keep, (chance) => Math.min(chance, 1) * (2 ** 31 - 1))),
    scope.ints(alias),
  ] as const;
  const tested = [largest, starts, scope.doubles(Float64Array.from(sorted, (at) => terms[at]))] as const;
  const perThread = present.length + largest + totals.length;
  const scratch = scope.ints(cpu.threads * perThread);
  const perTask = Math.ceil(MOLECULES_PER_TASK / largest);
  const seed = job.random.fork("empty droplets").uint32() >>> 1;
  for (let first = 0; first < iterations; first += perTask * TASKS_PER_RUN) {
    await checkpoint(job, "Simulating empty droplets", first / iterations);
    cpu.run(
      growDroplets,
      TASKS_PER_RUN,
      first,
      iterations,
      perTask,
      seed,
      ...urn,
      ...tested,
      scratch,
      perThread,
    );
  }

  for (let at = 0, hits = 0; at < sorted.length; at++) {
    if (at === starts[totals[sorted[at]]]) hits = 0;
    for (let thread = 1; thread <= cpu.threads; thread++)
      hits += scratch[thread * perThread - sorted.length + at];
    pValues[sorted[at]] = (hits + 1) / (iterations + 1);
  }
  return pValues;
}
