// alevin's quants_mat.gz: cells one after another, with no header. Its lists of rows and columns give the shape.
import { formatCount } from "#compute/errors.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { viewOf } from "../archive/pages.ts";
import { cutOff, damaged } from "../faults.ts";
import { RowBuilder } from "../matrix/build.ts";
import type { Place } from "../matrix/place.ts";
import { fileNameOf } from "../sample.ts";
import type { Source } from "../source.ts";

/** Nothing in its content tells it from other binary files. */
export const isAlevinMatrix = (path: string) => /quants_mat(\.gz)?$/.test(path);

const CELLS_PER_REPORT = 256;

/**
 * Before version 0.14 a cell is a float64 for every gene. Since then it is a bit for every gene, the highest
 * first, and a float32 for each bit that is set (EDS).
 *
 * @param place - With fewer `geneNames` than `columns`, the columns wrap round and are added up.
 */
export async function readAlevinMatrix(
  source: Source,
  place: Required<Place>,
  columns: number,
  monitor: Monitor,
): Promise<SparseMatrix> {
  const [cells, genes] = [place.cellNames.length, place.geneNames.length];
  const builder = new RowBuilder(place, genes);
  const isDense = source.size === cells * columns * 8;
  let offset = 0;
  const take = (length: number, cell: number): Uint8Array => {
    const bytes = source.read(offset, length);
    offset += length;
    if (bytes.length === length) return bytes;
    throw cutOff(source.path, `it ends in cell ${formatCount(cell + 1)} of the ${formatCount(cells)} listed`);
  };
  const unfitting = () =>
    damaged(source.path, `it does not fit its lists of ${cells} cells and ${columns} genes`);
  for (let cell = 0; cell < cells; cell++) {
    if (cell % CELLS_PER_REPORT === 0)
      await checkpoint(monitor, `Reading ${fileNameOf(source.path)}`, cell / cells);
    if (isDense) {
      const values = viewOf(take(columns * 8, cell));
      for (let column = 0; column < columns; column++)
        builder.add(column % genes, values.getFloat64(column * 8, true));
    } else {
      const flags = take(Math.ceil(columns / 8), cell);
      const present: number[] = [];
      for (let column = 0; column < flags.length * 8; column++)
        if (flags[column >> 3] & (0x80 >> (column & 7))) present.push(column);
      if (present[present.length - 1] >= columns) throw unfitting();
      const values = viewOf(take(present.length * 4, cell));
      for (const [entry, column] of present.entries())
        builder.add(column % genes, values.getFloat32(entry * 4, true));
    }
    builder.endRow();
  }
  if (offset < source.size) throw unfitting();
  return builder.finish();
}
