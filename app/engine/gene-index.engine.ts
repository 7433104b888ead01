import type { SparseMatrix } from "#compute/sparse.ts";
import { buildGeneIndex, type GeneIndex } from "#io/scratch/gene-index.ts";
import { untilIdle } from "./idle.engine.ts";

let current: { matrix: SparseMatrix; stop: AbortController; index?: GeneIndex } | undefined;

/** Removes the index that there is, and builds this matrix's in the background. */
export function indexGenes(matrix: SparseMatrix | undefined): void {
  current?.stop.abort();
  current = matrix && { matrix, stop: new AbortController() };
  const own = current;
  if (!own) return;
  buildGeneIndex(own.matrix, own.stop.signal, untilIdle).then(
    (index) => {
      own.index = index;
      // For the browser's profiler, and the benchmarks.
      performance.mark(index ? "Genes indexed" : "Genes not indexed");
    },
    // A fault in the file is reported by the step that needs that part.
    () => {},
  );
}

/** Nothing until it is whole. */
export function geneIndexOf(matrix: SparseMatrix): GeneIndex | undefined {
  return current?.matrix === matrix ? current.index : undefined;
}
