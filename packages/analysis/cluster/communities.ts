import { checkpoint, type Job } from "#compute/job.ts";
import { ROW_BLOCK } from "../neighbors/waves.ts";
import { advanceClimbs, startClimb, sumDegrees } from "./communities.gen.ts";
import type { Graph } from "./graph.ts";
import { absorbSingletons, numberBySize } from "./labels.ts";

export interface CommunityOptions {
  method: "louvain" | "leiden";
  /** Default 1. */
  resolution?: number;
  /** Runs from different random orders, of which the best is kept. Default 10. */
  starts?: number;
  /** The most passes of a run, each from the partition of the one before. Default 10. */
  iterations?: number;
  /** Whether a one-node cluster joins a larger one. Default true. */
  groupSingletons?: boolean;
}

const STATE_BYTES = 512;
const EDGES_PER_RUN = 1 << 20;
/** Starts × entries of the graph, beyond which starts are dropped. */
const START_BUDGET = 20e6;
/** More starts than the default were asked for on purpose, and all run. */
const DEFAULT_STARTS = 10;
/** Starts that run side by side × entries of the graph: each takes 8 bytes of room. */
const ROOM_BUDGET = 200e6;

function affordableStarts(wanted: number, entries: number, job: Job): number {
  const starts = Math.min(wanted, Math.max(2, Math.floor(START_BUDGET / entries)));
  if (starts === wanted || wanted > DEFAULT_STARTS) return wanted;
  job.notice(
    `The graph has ${Math.round(entries / 2e6)} million edges, so clustering took the best of ${starts} starts, not ${wanted}. Ask for more than ${DEFAULT_STARTS} to have all of them run.`,
  );
  return starts;
}

async function bestPartition(
  graph: Graph,
  { method, resolution = 1, starts: wantedStarts = DEFAULT_STARTS, iterations = 10 }: CommunityOptions,
  job: Job,
): Promise<Int32Array> {
  const { nodes } = graph;
  const entries = graph.offsets[nodes];
  const starts = affordableStarts(wantedStarts, entries, job);
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const held = [
    scope.ints(graph.offsets),
    scope.ints(graph.targets),
    scope.floats(graph.weights),
    scope.doubles(nodes),
  ] as const;
  const [offsets, , weights, degrees] = held;
  cpu.run(sumDegrees, Math.ceil(nodes / ROW_BLOCK), ROW_BLOCK, nodes, offsets, weights, degrees);
  const width = Math.max(1, Math.min(cpu.threads, starts, Math.floor(ROOM_BUDGET / (entries + 10 * nodes))));
  const states = scope.bytes(width * STATE_BYTES);
  const gains = scope.doubles(width);
  const paused = scope.ints(1);
  const lanes = Array.from({ length: width }, (_, lane) => ({
    /** The start that the lane is running. */
    start: undefined as number | undefined,
    state: states.subarray(lane * STATE_BYTES),
    labels: scope.ints(nodes),
    work: [scope.ints(11 * (nodes + 1)), scope.doubles(4 * (nodes + 1)), scope.scratch(2 * entries)] as const,
  }));

  const random = job.random.fork("communities");
  let best = { gain: -1, start: 0, labels: new Int32Array(nodes) };
  for (let begun = 0, finished = 0; finished < starts; ) {
    await checkpoint(job, "Clustering", finished / starts);
    for (const lane of lanes) {
      if (lane.start !== undefined || begun === starts) continue;
      lane.start = begun++;
      const settings = [random.uint32() | 0, method === "leiden", resolution, iterations] as const;
      cpu.run(startClimb, 1, lane.state, ...settings, nodes, ...held, lane.labels, ...lane.work);
    }
    paused[0] = 0;
    cpu.run(advanceClimbs, width, states, STATE_BYTES, EDGES_PER_RUN, paused, gains);
    for (const [index, lane] of lanes.entries()) {
      const gain = gains[index];
      if (lane.start === undefined || gain < 0) continue;
      if (gain > best.gain || (gain === best.gain && lane.start < best.start)) {
        best = { gain, start: lane.start, labels: lane.labels.slice() };
      }
      lane.start = undefined;
      finished++;
    }
  }
  return best.labels;
}

/** The cluster of each node in a partition of high modularity, numbered from 0 by falling size. */
export async function findCommunities(
  graph: Graph,
  options: CommunityOptions,
  job: Job,
): Promise<Int32Array> {
  const clusters = numberBySize(await bestPartition(graph, options, job));
  return options.groupSingletons === false ? clusters : numberBySize(absorbSingletons(graph, clusters));
}
