// A gene is a pass over the whole matrix, which for a large file means reading it again.
import { geneExpression } from "#workbench/genes/expression.ts";
import type { Project } from "#workbench/project/project.ts";

interface Read {
  controller: AbortController;
  part?: Float32Array;
}

const GENES_KEPT = 16;

/** By the cells that pass the filter, the least recently used first. */
const kept = new WeakMap<object, Map<string, Float32Array>>();
/** The reads under way, by the number that the page gave each. */
const reads = new Map<number, Read>();

/** Does the work as the read of that number, which the page may follow or abandon. */
export async function asRead<Result>(
  request: number | undefined,
  work: (options: { signal: AbortSignal; onPart(values: Float32Array): void }) => Promise<Result>,
): Promise<Result> {
  const read: Read = { controller: new AbortController() };
  const onPart = (part: Float32Array) => {
    read.part = part;
  };
  if (request !== undefined) reads.set(request, read);
  try {
    return await work({ signal: read.controller.signal, onPart });
  } finally {
    if (request !== undefined) reads.delete(request);
  }
}

export async function readGene(project: Project, gene: number, request?: number): Promise<Float32Array> {
  const genes = kept.get(project.dataset.matrix) ?? new Map<string, Float32Array>();
  kept.set(project.dataset.matrix, genes);
  const key = `${gene}/${project.preprocessing.scaleFactor}`;
  const values =
    genes.get(key) ?? (await asRead(request, (options) => geneExpression(project, gene, options)));
  genes.delete(key);
  genes.set(key, values);
  if (genes.size > GENES_KEPT) genes.delete([...genes.keys()][0]);
  return values;
}

/** The values of the first cells, as far as the read has come. */
export function readSoFar(request: number): Float32Array | undefined {
  return reads.get(request)?.part?.slice();
}

export function abandonRead(request: number): void {
  reads.get(request)?.controller.abort();
}
