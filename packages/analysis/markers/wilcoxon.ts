import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { positionsOf } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { intoScope } from "#compute/wasm/blocks.ts";
import { GeneEntries } from "./entries.ts";
import { adjustFalseDiscovery } from "./false-discovery.ts";
import type { Grouping } from "./grouping.ts";
import { sumRanks } from "./ranks.gen.ts";
import { emptyColumns, type MarkerColumns } from "./table.ts";

const STAGE = "Testing genes";
/** Non-zero values held at once, at 6 bytes each. */
const ROOM = 100e6;
/** Entries and sums between two chances to cancel. */
const WAVE_WORK = 4e6;
const RADIX_BUCKETS = 4096;
/** The sums are of counts scaled to 10¹⁰. */
const PER_MILLION = 1e-4;

/** Fills one gene's rows from the kernel's sums. */
function writeGene(
  out: MarkerColumns,
  position: number,
  sums: Float64Array,
  { groups, strata }: Grouping,
): void {
  const genes = out.pval.length / groups.length;
  for (let first = 0, end = 0; first < groups.length; first = end) {
    let logTotal = 0;
    let linearTotal = 0;
    let seenTotal = 0;
    for (; strata[end] === strata[first]; end++) {
      logTotal += sums[4 * end + 1];
      linearTotal += sums[4 * end + 2];
      seenTotal += sums[4 * end + 3];
    }
    const n = groups[first].cells + groups[first].otherCells;
    const zeros = n - seenTotal;
    // For a constant gene one tie term is the very same expression in n, so this is exactly 0 at any size.
    const spread = n * n * n - n - (zeros * zeros * zeros - zeros) - sums[4 * groups.length + strata[first]];

    for (let group = first; group < end; group++) {
      const { cells, otherCells } = groups[group];
      const log = sums[4 * group + 1];
      const linear = sums[4 * group + 2];
      const seen = sums[4 * group + 3];
      const rankSum = sums[4 * group] + seen * zeros + ((cells - seen) * (zeros + 1)) / 2;
      const u = rankSum - (cells * (cells + 1)) / 2;
      const gap = Math.max(0, Math.abs(u - (cells * otherCells) / 2) - 0.5);
      const deviation = Math.sqrt((cells * otherCells * spread) / (12 * n * (n - 1)));
      const row = group * genes + position;
      out.avgExpr[row] = log / cells;
      out.statistic[row] = u;
      out.auc[row] = u / (cells * otherCells);
      out.pval[row] = spread > 0 ? 2 * normalCdf(-gap / deviation, 0, 1) : Number.NaN;
      out.pctIn[row] = (100 * seen) / cells;
      out.pctOut[row] = (100 * (seenTotal - seen)) / otherCells;
      if (spread <= 0) continue;
      out.logFC[row] = log / cells - (logTotal - log) / otherCells;
      out.log2FC[row] = Math.log2(
        (1 + (PER_MILLION * linear) / cells) / (1 + (PER_MILLION * (linearTotal - linear)) / otherCells),
      );
    }
  }
}

/** Ranks the held genes, a wave at a time, and hands over each one's sums. */
async function rankGenes(
  entries: GeneEntries,
  { groups, strata }: Grouping,
  job: Job,
  use: (slot: number, sums: Float64Array) => void,
  fractionAt: (slot: number) => number,
): Promise<void> {
  const { cpu } = job.backend;
  const strataCount = strata[strata.length - 1] + 1;
  // Both strides keep two threads off one cache line.
  const sumsStride = 4 * groups.length + strataCount + 8;
  const intsStride = RADIX_BUCKETS + 2 * strataCount + 16;
  const capacity = entries.counts.subarray(0, entries.held).reduce((most, count) => Math.max(most, count));
  using scope = cpu.scope();
  const chunks = scope.ints(entries.addresses());
  const layout = [chunks, chunks.length / 3, scope.ints(strata), groups.length, strataCount] as const;
  const scratch = [
    capacity,
    scope.longs(cpu.threads * 2 * capacity),
    intsStride,
    scope.ints(cpu.threads * intsStride),
  ] as const;

  for (let first = 0, end = 0; first < entries.held; first = end) {
    await checkpoint(job, STAGE, fractionAt(first));
    for (let work = 0; end < entries.held && work < WAVE_WORK; end++)
      work += entries.counts[end] + 4 * sumsStride;
    using wave = cpu.scope();
    const sums = wave.doubles((end - first) * sumsStride);
    cpu.run(sumRanks, end - first, first, ...layout, ...scratch, sumsStride, sums);
    for (let slot = first; slot < end; slot++) use(slot, sums.subarray((slot - first) * sumsStride));
  }
}

/**
 * The rank-sum test of each group against the rest of its stratum, for the given genes of linear `counts`.
 * It holds at most `room` non-zero values, and reads the matrix again for the genes that did not fit.
 */
export async function wilcoxon(
  counts: SparseMatrix,
  genes: Int32Array,
  grouping: Grouping,
  job: Job,
  room = ROOM,
): Promise<MarkerColumns> {
  const { blockStarts } = counts;
  const columns = emptyColumns(grouping.groups.length * genes.length);
  const cells = grouping.groups.reduce((sum, group) => sum + group.cells, 0);
  for (let done = 0, reported = 0; done < genes.length; ) {
    const left = genes.subarray(done);
    using entries = new GeneEntries(job.backend.cpu, positionsOf(left, counts.cols), left.length, room);
    const fractionAt = (share: number) => {
      reported = Math.max(reported, (done + share * entries.held) / genes.length);
      return reported;
    };
    for (let index = 0, read = 0; index + 1 < blockStarts.length; index++) {
      const groups = grouping.codes.subarray(blockStarts[index], blockStarts[index + 1]);
      const used = groups.filter((group) => group >= 0).length;
      if (used === 0) continue;
      await checkpoint(job, STAGE, fractionAt(read / cells / 2));
      read += used;
      using reading = job.backend.cpu.scope();
      entries.add(
        intoScope(reading, counts.block(index, reading)),
        groups,
        read / cells,
        (row) => blockStarts[index] + row,
      );
    }
    const write = (slot: number, sums: Float64Array) => writeGene(columns, done + slot, sums, grouping);
    await rankGenes(entries, grouping, job, write, (slot) => fractionAt(0.5 + slot / entries.held / 2));
    done += entries.held;
  }
  for (let first = 0; first < columns.pval.length; first += genes.length) {
    await checkpoint(job);
    columns.padj.set(adjustFalseDiscovery(columns.pval.subarray(first, first + genes.length)), first);
  }
  return columns;
}
