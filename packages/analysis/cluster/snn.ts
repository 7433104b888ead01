import type { Neighbors } from "#compute/backend.ts";
import { InputError } from "#compute/errors.ts";
import type { Job } from "#compute/job.ts";
import { reverseLists } from "../neighbors/reverse.ts";
import { inWaves, ROW_BLOCK } from "../neighbors/waves.ts";
import type { Graph } from "./graph.ts";
import { shareNeighbors } from "./snn.gen.ts";

/** What fits in kernel memory beside the room that clustering needs. */
const MAX_ENTRIES = 220e6;

/**
 * The shared-nearest-neighbour graph: any two cells whose lists share s of their k members are joined
 * with the Jaccard weight s / (2k − s), if that is at least `prune`.
 *
 * @param neighbors - Each cell's neighbours among the same cells, itself included.
 */
export async function snnGraph(
  { rows: cells, k, indices }: Pick<Neighbors, "rows" | "k" | "indices">,
  prune: number,
  job: Job,
  { selfLoops = false } = {},
): Promise<Graph> {
  let least = 1;
  while (least < k && least / (2 * k - least) < prune) least++;

  const { cpu } = job.backend;
  using scope = cpu.scope();
  const lists = scope.ints(indices);
  const reverse = reverseLists(cpu, scope, lists, k, cells);
  const scratch = scope.ints(cpu.threads * (2 * cells + 1));
  const offsets = scope.ints(cells + 1);
  const input = [
    ROW_BLOCK,
    cells,
    k,
    lists,
    reverse.offsets,
    reverse.rows,
    least,
    selfLoops,
    scratch,
  ] as const;
  const pass = (fill: boolean, targets: Int32Array, weights: Float32Array) =>
    inWaves(cells, job, fill ? "Building the graph" : "Counting shared neighbours", (tasks, first) =>
      cpu.run(shareNeighbors, tasks, first, ...input, fill, offsets, targets, weights),
    );

  await pass(false, scope.ints(0), scope.floats(0));
  for (let cell = 0; cell < cells; cell++) {
    offsets[cell + 1] += offsets[cell];
    if (offsets[cell + 1] <= MAX_ENTRIES) continue;
    throw new InputError({
      code: "graph-too-large",
      message: `The shared-neighbour graph of ${cells} cells has over ${MAX_ENTRIES / 2e6} million edges, too many to hold.`,
      hint: "Use fewer neighbours or prune more, and check that few cells are identical.",
    });
  }
  const targets = scope.ints(offsets[cells]);
  const weights = scope.scratch(offsets[cells]);
  scratch.fill(0);
  await pass(true, targets, weights);
  return { nodes: cells, offsets: offsets.slice(), targets: targets.slice(), weights: weights.slice() };
}
