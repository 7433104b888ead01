// Without an index by gene, a gene is a pass over the whole matrix, which for a large file means reading it again.
import { expressionOf, indexedExpression } from "#workbench/genes/expression.ts";
import type { Project } from "#workbench/project/project.ts";
import type { Kind } from "#workbench/results/kind.ts";
import { geneIndexOf } from "../../engine/gene-index.engine.ts";

interface Read {
  controller: AbortController;
  part?: Float32Array;
}

const GENE: Kind<Float32Array> = { id: "genes", noun: "expression of a gene", keeps: 16 };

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
  const index = geneIndexOf(project.source.matrix);
  const indexed = index && indexedExpression(project, index, gene);
  if (indexed) return indexed;
  const { value } = await asRead(request, ({ signal, onPart }) =>
    project.results.obtain(GENE, { parameters: { gene } }, project.job({ signal }), (inputs, job) =>
      expressionOf(inputs, gene, job, onPart),
    ),
  );
  return value;
}

/** The values of the first cells, as far as the read has come. */
export function readSoFar(request: number): Float32Array | undefined {
  return reads.get(request)?.part?.slice();
}

export function abandonRead(request: number): void {
  reads.get(request)?.controller.abort();
}
