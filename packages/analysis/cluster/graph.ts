import { type Factor, factorOfCodes } from "#compute/factor.ts";
import { positionsOf } from "#compute/indices.ts";

/**
 * A weighted undirected graph as compressed rows, in no order within a row.
 * An edge stands in the rows of both its ends, a self-loop once. Weights are not negative.
 */
export interface Graph {
  readonly nodes: number;
  /** `nodes + 1` positions in `targets` and `weights`, from 0. */
  readonly offsets: Int32Array;
  readonly targets: Int32Array;
  readonly weights: Float32Array;
}

/** Give each edge once, in either direction; repeats add up. Without weights every edge weighs 1. */
export function graphFromEdges(
  nodes: number,
  from: ArrayLike<number>,
  to: ArrayLike<number>,
  edgeWeights?: ArrayLike<number>,
): Graph {
  const offsets = new Int32Array(nodes + 1);
  for (let edge = 0; edge < from.length; edge++) {
    const [a, b, weight] = [from[edge], to[edge], edgeWeights ? edgeWeights[edge] : 1];
    if (!(a >= 0 && a < nodes && b >= 0 && b < nodes && weight >= 0 && Number.isFinite(weight))) {
      throw new RangeError(`A graph of ${nodes} nodes cannot join ${a} and ${b} with weight ${weight}`);
    }
    offsets[a + 1]++;
    if (a !== b) offsets[b + 1]++;
  }
  for (let node = 0; node < nodes; node++) offsets[node + 1] += offsets[node];

  const next = offsets.slice(0, nodes);
  const targets = new Int32Array(offsets[nodes]);
  const weights = new Float32Array(offsets[nodes]);
  const place = (node: number, target: number, edge: number) => {
    targets[next[node]] = target;
    weights[next[node]++] = edgeWeights ? edgeWeights[edge] : 1;
  };
  for (let edge = 0; edge < from.length; edge++) {
    place(from[edge], to[edge], edge);
    if (from[edge] !== to[edge]) place(to[edge], from[edge], edge);
  }
  return { nodes, offsets, targets, weights };
}

/** The row sums of the adjacency matrix. */
export function degreesOf({ nodes, offsets, weights }: Graph): Float64Array {
  const degrees = new Float64Array(nodes);
  for (let node = 0; node < nodes; node++) {
    let sum = 0;
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) sum += weights[edge];
    degrees[node] = sum;
  }
  return degrees;
}

/** The graph among some nodes, which are renumbered by their position. */
export function subgraph({ nodes, offsets, targets, weights }: Graph, kept: Int32Array): Graph {
  const positions = positionsOf(kept, nodes);
  const room = kept.reduce((sum, node) => sum + offsets[node + 1] - offsets[node], 0);
  const part = {
    offsets: new Int32Array(kept.length + 1),
    targets: new Int32Array(room),
    weights: new Float32Array(room),
  };
  let count = 0;
  for (const [position, node] of kept.entries()) {
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
      if (positions[targets[edge]] < 0 || weights[edge] === 0) continue;
      part.targets[count] = positions[targets[edge]];
      part.weights[count++] = weights[edge];
    }
    part.offsets[position + 1] = count;
  }
  return {
    nodes: kept.length,
    offsets: part.offsets,
    targets: part.targets.subarray(0, count),
    weights: part.weights.subarray(0, count),
  };
}

export function connectedComponents({ nodes, offsets, targets }: Graph): Factor {
  const codes = new Int32Array(nodes).fill(-1);
  for (let root = 0, count = 0; root < nodes; root++) {
    if (codes[root] >= 0) continue;
    codes[root] = count++;
    const pending = [root];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
        if (codes[targets[edge]] >= 0) continue;
        codes[targets[edge]] = codes[root];
        pending.push(targets[edge]);
      }
    }
  }
  return factorOfCodes(codes);
}
