// The steps of a sweep. Each finds its segments in the schedule, so a device is sent the same numbers in every sweep.
import { defineKernel, type Gpu, type Held } from "#compute/workspace/workspace.ts";
import { assignSegments, countSegments, sumSegment } from "./sweep.gen.ts";
import type { CellTables } from "./tables.ts";

/** A block with fewer memberships is done before another thread has woken. */
const SHARED_BLOCK = 100_000;
/** The threads of a device that share a segment's cells. */
const LANES = 64;

/** How the levels mix in the clusters. */
export interface Mixing {
  /** (Levels + 1) × clusters: each level's summed memberships, then those of all cells. */
  readonly counts: Held<Float64Array>;
  /** For each group, the rows of `counts` in which its cells count. */
  readonly rowsOfGroups: Held<Int32Array>;
  /** Each level's share of the cells. */
  readonly shares: Held;
  readonly theta: Held;
  /** 0 in the padding. */
  readonly sigma: Held;
}

/** Blocks `first` up to `end`, each of which has at most one segment for each of the `spans`. */
export interface BlockRange {
  readonly first: number;
  readonly end: number;
  readonly spans: number;
}

const segmentOf = (slot: string) => /* wgsl */ `
  let segment = blockStarts[args.first] + ${slot};
  if (segment >= blockStarts[args.end]) { return; }`;

const SUM = /* wgsl */ `${segmentOf("index / table.cols")}
  let k = index % table.cols;
  var sum = 0.0;
  for (var at = segments[3 * segment]; at < segments[3 * segment + 1]; at++) {
    let cell = rows[at];
    sum += table[cell * table.cols + k] * (weights[weightRows[cell] * table.cols + k] * scales[cell]);
  }
  sums[segment * table.cols + k] = sum;`;

function dispatchSums(gpu: Gpu, { first, end, spans, ...tables }: CellTables & BlockRange): void {
  const { sums, blockStarts, segments, rows, table, weights, weightRows, scales } = tables;
  gpu.dispatch(
    { threads: Math.min(segments.rows, (end - first) * spans) * table.cols, body: SUM },
    {
      changed: { sums },
      readOnly: { blockStarts, segments, rows, table, weights, weightRows, scales },
      ints: { first, end },
    },
  );
}

/** Sums the memberships of each segment. The blocks start at 0. */
export const sumBlocks = defineKernel<CellTables & BlockRange>({
  multiplyAdds: ({ table }) => table.rows * table.cols,
  wasm(cpu, { blockStarts, end, segments, rows, table, scales, weightRows, weights, sums }) {
    const memberships = [table.cols, table.data, scales.data, weightRows.data, weights.data] as const;
    cpu.run(sumSegment, blockStarts.data[end], segments.data, rows.data, ...memberships, sums.data);
  },
  webgpu: dispatchSums,
});

const COUNT = /* wgsl */ `
  for (var segment = blockStarts[args.first]; segment < blockStarts[args.end]; segment++) {
    let sum = args.sign * sums[segment * sums.cols + index];
    for (var at = 0; at < rowsOfGroups.cols; at++) {
      counts[rowsOfGroups[segments[3 * segment + 2] * rowsOfGroups.cols + at] * sums.cols + index] += sum;
    }
  }`;

/** Adds the segments' sums to the counts, or with sign −1 takes them out. */
export const countBlocks = defineKernel<CellTables & Mixing & BlockRange & { sign: number }>({
  multiplyAdds: () => 0,
  wasm(cpu, { segments, sums, rowsOfGroups, counts, blockStarts: { data: starts }, first, end, sign }) {
    const target = [rowsOfGroups.data, rowsOfGroups.cols, counts.data] as const;
    cpu.run(
      countSegments,
      1,
      segments.data,
      sums.data,
      sums.cols,
      ...target,
      starts[first],
      starts[end],
      sign,
    );
  },
  webgpu: (gpu, { segments, sums, rowsOfGroups, counts, blockStarts, first, end, sign }) =>
    gpu.dispatch(
      { threads: sums.cols, body: COUNT },
      {
        changed: { counts },
        readOnly: { segments, sums, rowsOfGroups, blockStarts },
        ints: { first, end },
        floats: { sign },
      },
    ),
});

// As `weighGroup` of sweep.as.ts.
const WEIGH = /* wgsl */ `${segmentOf("index")}
  let levels = segments[3 * segment + 2] * rowsOfGroups.cols;
  let totals = (counts.rows - 1) * counts.cols;
  let own = segment * counts.cols;
  var largest = -3e38;
  for (var k = 0; k < counts.cols; k++) {
    var pull = -3e38;
    for (var covariate = 0; covariate < rowsOfGroups.cols - 1; covariate++) {
      let level = rowsOfGroups[levels + covariate];
      let expected = max(0.0, counts[totals + k]) * shares[level];
      let observed = max(0.0, counts[level * counts.cols + k]);
      let added = theta[level] * log((2 * expected + 1) / (observed + expected + 1));
      let gap = abs(added - pull);
      pull = max(added, pull) + select(0.0, log(1 + exp(-min(gap, 60.0))), gap < 60);
    }
    weights[own + k] = pull;
    if (sigma[k] > 0) { largest = max(largest, pull); }
  }
  for (var k = 0; k < counts.cols; k++) {
    let relative = weights[own + k] - largest;
    weights[own + k] = select(0.0, exp(clamp(relative, -60.0, 0.0)), relative > -60) + 1e-30;
  }`;

const SCALE = /* wgsl */ `${segmentOf(`index / ${LANES}`)}
  for (var at = segments[3 * segment] + index % ${LANES}; at < segments[3 * segment + 1]; at += ${LANES}) {
    let cell = rows[at];
    var total = 0.0;
    for (var k = 0; k < table.cols; k++) { total += table[cell * table.cols + k] * weights[segment * table.cols + k]; }
    scales[cell] = 1 / total;
    weightRows[cell] = segment;
  }`;

/** Reassigns the cells of a block whose sums are out of the counts, and sums them anew. */
export const assignBlock = defineKernel<CellTables & Mixing & BlockRange & { blocks: number }>({
  multiplyAdds: ({ table, blocks }) => (2 * table.rows * table.cols) / blocks,
  wasm(cpu, args) {
    const { table, rowsOfGroups, blockStarts } = args;
    const [first, end] = [blockStarts.data[args.first], blockStarts.data[args.end]];
    const isShared = (table.rows * table.cols) / args.blocks >= SHARED_BLOCK;
    cpu.run(
      assignSegments,
      isShared ? end - first : 1,
      args.segments.data,
      args.rows.data,
      table.cols,
      table.data,
      args.scales.data,
      args.weightRows.data,
      args.weights.data,
      args.sums.data,
      args.costs.data,
      args.shifts.data,
      rowsOfGroups.data,
      rowsOfGroups.cols,
      args.counts.data,
      args.shares.data,
      args.theta.data,
      args.sigma.data,
      first,
      end,
      isShared ? 1 : end - first,
    );
  },
  webgpu(gpu, args) {
    const { first, end, spans, blockStarts, segments, rows, table, weights, weightRows, scales } = args;
    const { counts, rowsOfGroups, shares, theta, sigma } = args;
    gpu.dispatch(
      { threads: spans, body: WEIGH },
      {
        changed: { weights },
        readOnly: { blockStarts, segments, counts, rowsOfGroups, shares, theta, sigma },
        ints: { first, end },
      },
    );
    gpu.dispatch(
      { threads: spans * LANES, body: SCALE },
      {
        changed: { scales, weightRows },
        readOnly: { blockStarts, segments, rows, table, weights },
        ints: { first, end },
      },
    );
    dispatchSums(gpu, args);
  },
});

// distance + σ ln R = σ (ln weight + ln scale − shift)
const COSTS = /* wgsl */ `${segmentOf("index / table.cols")}
  let k = index % table.cols;
  let weight = weights[index];
  var cost = 0.0;
  for (var at = segments[3 * segment]; at < segments[3 * segment + 1]; at++) {
    let cell = rows[at];
    cost += table[cell * table.cols + k] * (weight * scales[cell]) * (log(weight) + log(scales[cell]) - shifts[cell]);
  }
  costs[index] = cost;`;

const REPORT = /* wgsl */ `
  var cost = 0.0;
  for (var segment = 0; segment < blockStarts[args.end]; segment++) {
    report[segments[3 * segment + 2] * sums.cols + index] += sums[segment * sums.cols + index];
    cost += costs[segment * sums.cols + index];
  }
  report[(report.rows - 1) * sums.cols + index] += sigma[index] * cost;`;

/**
 * Adds all the blocks of a finished sweep to `report`, which is (groups + 1) × clusters: each group's summed memberships R, then a
 * row whose total is Σ R · (distance + σ ln R).
 */
export const reportSweep = defineKernel<
  CellTables & BlockRange & { sigma: Held; report: Held<Float64Array> }
>({
  multiplyAdds: () => 0,
  wasm(_, { blockStarts, end, segments, sums: { cols, data: sums }, costs, report: { data: report } }) {
    for (let segment = 0; segment < blockStarts.data[end]; segment++) {
      const start = segments.data[segment * segments.cols + 2] * cols;
      for (let k = 0; k < cols; k++) report[start + k] += sums[segment * cols + k];
      report[report.length - 1] += costs.data[segment];
    }
  },
  webgpu(
    gpu,
    { first, end, blockStarts, segments, rows, table, weights, scales, shifts, sums, sigma, report },
  ) {
    using costs = gpu.floats({ rows: sums.rows, cols: sums.cols });
    gpu.dispatch(
      { threads: costs.rows * costs.cols, body: COSTS },
      {
        changed: { costs },
        readOnly: { blockStarts, segments, rows, table, weights, scales, shifts },
        ints: { first, end },
      },
    );
    gpu.dispatch(
      { threads: sums.cols, body: REPORT },
      { changed: { report }, readOnly: { blockStarts, segments, sums, costs, sigma }, ints: { end } },
    );
  },
});
