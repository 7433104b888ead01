/** What a run's memory depends on. */
export interface MemorySize {
  readonly cells: number;
  readonly genes: number;
  /** The share of the matrix that is not zero. */
  readonly density: number;
  /** How many highly variable genes the shared steps choose. */
  readonly chosenGenes: number;
}

const SPARSE_VALUE_BYTES = 8;

/** Of a sparse copy of so many of the genes. */
export function sparseBytes({ cells, genes, density }: MemorySize, heldGenes: number): number {
  return SPARSE_VALUE_BYTES * cells * density * Math.min(genes, heldGenes);
}
