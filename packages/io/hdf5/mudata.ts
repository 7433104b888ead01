import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { takeRowsOf } from "../columns.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { readFrame } from "../h5ad/frame.ts";
import { readAnnData } from "../h5ad/read.ts";
import { positionsByName } from "../names.ts";
import type { Sample } from "../sample.ts";
import { groupAt, type TreeGroup } from "../tree/node.ts";

export function isMuData(root: TreeGroup): boolean {
  return groupAt(root, "mod") !== undefined;
}

/** The columns that all modalities share, for some cells. Those such as "rna:batch" repeat a modality's own. */
async function sharedColumns(
  root: TreeGroup,
  modalities: readonly string[],
  cellNames: readonly string[],
): Promise<Map<string, Column> | undefined> {
  const { index = [], columns } = await readFrame(root.child("obs"), undefined, undefined, []);
  const rows = positionsByName(cellNames, index);
  const shared = [...columns].filter(([key]) => !modalities.some((name) => key.startsWith(`${name}:`)));
  return rows && takeRowsOf(new Map(shared), rows);
}

/** The gene expression of an h5mu file. */
export async function readMuData(root: TreeGroup, options: ReadOptions, monitor: Monitor): Promise<Sample> {
  const { file } = root;
  const modalities = groupAt(root, "mod")?.names ?? [];
  const [rna] = modalities.flatMap(
    (name) => (/^(rna|gex)$/i.test(name) && groupAt(root, `mod/${name}`)) || [],
  );
  if (!rna) {
    throw new InputError({
      code: "no-matrix",
      message: `${file} has no modality called "rna" or "gex". It holds ${quoteList(modalities) || "none"}.`,
      hint: "Save the modality with the gene expression on its own: mdata[name].write_h5ad(path).",
    });
  }
  const sample = await readAnnData(rna, "MuData (h5mu)", options, monitor);
  const obs = new Map(sample.obs);
  const shared = await sharedColumns(root, modalities, sample.cellNames);
  for (const [name, column] of shared ?? []) if (!obs.has(name)) obs.set(name, column);
  const notice = `${file}: only ${rna.path} is read${shared ? ", with the shared columns of obs" : ""}.`;
  return { ...sample, obs, notices: [...(sample.notices ?? []), notice] };
}
