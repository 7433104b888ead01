import { leadingEigenpairs } from "#compute/algebra/lanczos.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, rowOf, transpose, zeros } from "#compute/matrix.ts";
import { fromBlocks, transposeCsr } from "#compute/sparse.ts";
import { connectedComponents, degreesOf, type Graph } from "../cluster/graph.ts";

/** An eigenvalue nearer to 1 than this counts as 1. */
const STATIONARY_GAP = 3e-8;
/** From this size the wanted eigenvalues are large enough to survive a fourth power in float32. */
const FOURTH_POWER_NODES = 1500;

/** Divides the weight between i and j by `by[i] · by[j]`. */
function divided(graph: Graph, by: Float64Array): Graph {
  const { nodes, offsets, targets } = graph;
  const weights = new Float32Array(graph.weights.length);
  for (let node = 0; node < nodes; node++) {
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++)
      weights[edge] = graph.weights[edge] / (by[node] * by[targets[edge]]);
  }
  return { ...graph, weights };
}

/** 1 − λ for a unit eigenvector, as a sum of squares, which keeps its digits however near λ is to 1. */
function gapBelowOne({ nodes, offsets, targets, weights }: Graph, roots: Float64Array, vector: Float32Array) {
  const levels = roots.map((root, node) => vector[node] / root);
  let sum = 0;
  for (let node = 0; node < nodes; node++) {
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
      const step = levels[node] - levels[targets[edge]];
      sum += weights[edge] * step * step;
    }
  }
  return sum / 2;
}

/**
 * Diffusion coordinates (Haghverdi et al. 2016, doi:10.1038/nmeth.3971): the `count` eigenvectors of largest
 * magnitude of the density-normalised transition matrix, each multiplied by λ / (1 − λ).
 *
 * @param graph - Every node has an edge.
 * @returns Nodes × count.
 */
export async function diffusionCoordinates(graph: Graph, count: number, job: Job): Promise<Matrix> {
  const { nodes } = graph;
  const kernel = divided(graph, degreesOf(graph));
  const roots = degreesOf(kernel).map(Math.sqrt);

  // Each component has the eigenvalue 1 with a known vector. Those are set aside and the rest are searched for.
  const { codes, levels } = connectedComponents(graph);
  const squares = new Float64Array(levels.length);
  for (let node = 0; node < nodes; node++) squares[codes[node]] += roots[node] ** 2;
  const stationary = roots.map((root, node) => root / Math.sqrt(squares[codes[node]]));
  const deflate = ({ cols, data }: Matrix): Matrix => {
    const overlaps = new Float64Array(levels.length * cols);
    for (let node = 0, at = 0; node < nodes; node++) {
      for (let col = 0; col < cols; col++)
        overlaps[codes[node] * cols + col] += stationary[node] * data[at++];
    }
    for (let node = 0, at = 0; node < nodes; node++) {
      for (let col = 0; col < cols; col++)
        data[at++] -= stationary[node] * overlaps[codes[node] * cols + col];
    }
    return { rows: nodes, cols, data };
  };

  const searched = Math.max(0, count - levels.length);
  const coordinates = zeros(searched + levels.length, nodes);
  for (let node = 0; node < nodes; node++)
    coordinates.data[(searched + codes[node]) * nodes + node] = stationary[node];
  if (searched === 0) return transpose(coordinates);

  const { offsets, targets: columns, weights: values } = divided(kernel, roots);
  // The matrix is symmetric, so transposing it only sorts each row.
  const sorted = transposeCsr({ rows: nodes, cols: nodes, offsets, columns, values });
  using transitions = job.backend.holdSparse(fromBlocks(nodes, [sorted]));
  // An even power ranks the eigenvalues by magnitude, and spreads them so that fewer steps are needed.
  const power = nodes < FOURTH_POWER_NODES ? 2 : 4;
  const apply = async (start: Matrix) => {
    let x = start;
    for (let step = 0; step < power; step++) x = await job.backend.multiplySparse(transitions, x);
    return deflate(x);
  };
  const { vectors } = await leadingEigenpairs(nodes, apply, searched, job, { tolerance: 1e-3 });
  coordinates.data.set(transpose(deflate(vectors)).data);
  for (let component = 0; component < searched; component++) {
    const vector = rowOf(coordinates, component);
    const gap = gapBelowOne(kernel, roots, vector);
    const scale = gap > STATIONARY_GAP ? (1 - gap) / gap : 1;
    for (let node = 0; node < nodes; node++) vector[node] *= scale;
  }
  return transpose(coordinates);
}
