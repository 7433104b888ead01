import { cellsByLevel, type Factor } from "#compute/factor.ts";

/** The cells of each cluster in each batch, as `cells[cluster][batch]`. Cells of cluster −1 are left out. */
export function cellsByClusterAndBatch(clusters: Int32Array, batch: Factor): Int32Array[][] {
  const count = clusters.reduce((most, cluster) => Math.max(most, cluster + 1), 0);
  const batches = batch.levels.length;
  const cells = cellsByLevel({
    levels: new Array<string>(count * batches),
    codes: clusters.map((cluster, cell) => (cluster < 0 ? -1 : cluster * batches + batch.codes[cell])),
  });
  return Array.from({ length: count }, (_, cluster) =>
    cells.slice(cluster * batches, (cluster + 1) * batches),
  );
}
