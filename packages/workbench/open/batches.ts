import { byAppearance, type Factor } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import { alignBatches } from "#io/batches/align.ts";
import type { Dataset, ReadOptions } from "#io/dataset.ts";
import { joinMetadata } from "#io/metadata/join.ts";
import type { Table } from "#io/table/table.ts";
import { factorOfColumn } from "../project/columns.ts";
import { batchColumnWithGaps, guessRoles, isGrouping, type Roles } from "../project/roles.ts";
import { isSavedProject } from "../saved/restore.ts";

/** Tables that will be joined after opening, and the column, theirs or not, that will then be the batch. */
export interface LaterMetadata {
  readonly tables: readonly Table[];
  readonly batch?: string;
}

function batchesOf({ obs, matrix }: Dataset, name: string | undefined): Factor {
  const column = name === undefined ? undefined : obs.get(name);
  return column && isGrouping(column)
    ? byAppearance(factorOfColumn(column))
    : { levels: ["all"], codes: new Int32Array(matrix.rows) };
}

/** The dataset, with what the user should know about its batches, and aligned if `read` asks for that. */
export async function checkBatches(
  dataset: Dataset,
  { read = {}, roles = {}, later }: { read?: ReadOptions; roles?: Roles; later?: LaterMetadata },
  monitor: Monitor,
): Promise<Dataset> {
  const own = later?.batch ?? roles.batch ?? guessRoles(dataset).batch;
  const isThere = own !== undefined && dataset.obs.has(own);
  const joined = (isThere ? [] : (later?.tables ?? [])).reduce(
    (sum, table) => joinMetadata(sum, table),
    dataset,
  );
  const batch = batchesOf(joined, own ?? guessRoles(joined).batch);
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

/** What {@link checkBatches} would have said, had it known the batch column that the source has gained. */
export async function checkNewBatches(source: Dataset, name: string, monitor: Monitor): Promise<string[]> {
  const isUnion = source.choices.some(({ option, chosen }) => option === "genes" && chosen === "union");
  const read = { batches: "as-read", genes: isUnion ? "union" : undefined } as const;
  const bare = { ...source, notices: [], choices: [] };
  const { notices, choices } = await alignBatches(bare, batchesOf(source, name), read, monitor);
  const how =
    choices.length > 0
      ? ["The batches can be aligned only if the table is opened together with the data."]
      : [];
  const fresh = notices.filter((notice) => !source.notices.includes(notice));
  return fresh.length > 0 ? [...fresh, ...how] : [];
}
