import { byAppearance } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import { alignBatches } from "#io/batches/align.ts";
import type { Dataset, ReadOptions } from "#io/dataset.ts";
import { factorOfColumn } from "../project/columns.ts";
import { batchColumnWithGaps, guessRoles, isGrouping, type Roles } from "../project/roles.ts";
import { isSavedProject } from "../saved/restore.ts";

/** The dataset, with what the user should know about its batches, and aligned if `read` asks for that. */
export async function checkBatches(
  dataset: Dataset,
  { read = {}, roles = {} }: { read?: ReadOptions; roles?: Roles },
  monitor: Monitor,
): Promise<Dataset> {
  const name = roles.batch ?? guessRoles(dataset).batch;
  const column = name === undefined ? undefined : dataset.obs.get(name);
  const batch =
    column && isGrouping(column)
      ? byAppearance(factorOfColumn(column))
      : { levels: ["all"], codes: new Int32Array(dataset.matrix.rows) };
  // Saved work always opens.
  const isSaved = isSavedProject(dataset);
  const batches = read.batches ?? (isSaved || read.asVersion1 ? "as-read" : undefined);
  const checked = await alignBatches(dataset, batch, { ...read, batches }, monitor);
  const isGuessed = !isSaved && roles.batch === undefined && dataset.sampleColumn === undefined;
  const gaps = isGuessed ? batchColumnWithGaps(dataset.obs) : undefined;
  return gaps
    ? { ...checked, notices: [...checked.notices, `No batch can be taken from ${gaps}.`] }
    : checked;
}
