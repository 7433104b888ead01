import { type Factor, levelSizes } from "#compute/factor.ts";
import { indicesWhere, order } from "#compute/indices.ts";

const RATED_CELLS = 5000;
/** Small batches keep this many cells, as far as twice the sample allows. */
const PER_BATCH = 100;
const PER_LABEL = 30;

/** FNV-1a, stirred so that names which differ in their last letter do not stay together. */
function hashOf(name: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 15), 0x735a2d97);
  return (hash ^ (hash >>> 15)) >>> 0;
}

/**
 * The cells on which runs are rated: all, or a sample that keeps small batches and rare labels. Both the sample and
 * its order follow from the cells' names, so that no rating depends on the order of the file.
 *
 * @param label - If given, cells without one are left out.
 */
export function ratedCells(cellNames: readonly string[], batch: Factor, label?: Factor): Int32Array {
  const eligible = indicesWhere(cellNames.length, (cell) => !label || label.codes[cell] >= 0);
  const least = Math.min(PER_BATCH, RATED_CELLS / batch.levels.length);
  const sizes = levelSizes({ ...batch, codes: eligible.map((cell) => batch.codes[cell]) });
  const batchRoom = sizes.map((size) => Math.ceil(Math.max(least, (size * RATED_CELLS) / eligible.length)));
  const labelRoom = new Int32Array(label?.levels.length ?? 0).fill(
    Math.min(PER_LABEL, RATED_CELLS / (label?.levels.length ?? 1)),
  );
  return order(Uint32Array.from(eligible, (cell) => hashOf(cellNames[cell])))
    .map((at) => eligible[at])
    .filter((cell) => {
      const wanted = label !== undefined && labelRoom[label.codes[cell]]-- > 0;
      return batchRoom[batch.codes[cell]]-- > 0 || wanted;
    });
}
