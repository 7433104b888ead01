import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { withRemedies } from "#compute/remedies.ts";
import { takeRowsOf } from "../columns.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { damaged } from "../faults.ts";
import { positionsByName } from "../names.ts";
import type { Sample } from "../sample.ts";
import { groupAt, type TreeGroup } from "../tree/node.ts";
import { readFrame } from "./frame.ts";
import { readAnnData } from "./read.ts";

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

/** The likeliest first. */
const EXPRESSION_MODALITIES = [/^(rna|gex)$/i, /rna(?![a-z])|gex|gene[ _.-]?expression|transcriptom/i];

/** `layer` may name a modality ("prot"), a matrix of the gene expression ("counts"), or both ("rna/counts"). */
function chooseModality(file: string, modalities: readonly string[], layer: string | undefined) {
  const asked = modalities.find((name) => layer === name || layer?.startsWith(`${name}/`));
  if (asked !== undefined) return { modality: asked, layer: layer?.slice(asked.length + 1) || undefined };
  const likely = EXPRESSION_MODALITIES.map((pattern) => modalities.filter((name) => pattern.test(name)));
  const only = [...likely, modalities].find((names) => names.length === 1);
  if (only) return { modality: only[0], layer };
  throw new InputError({
    code: "choose-modality",
    message: `${file} is MuData with no modality called "${layer ?? 'rna" or "gex'}". It holds ${quoteList(modalities) || "none"}.`,
    hint: "Choose the modality with the gene expression.",
    choice: { option: "layer", available: modalities },
  });
}

/** One modality of MuData, from HDF5 or Zarr. */
export async function readMuData(
  root: TreeGroup,
  format: string,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Sample> {
  const { file } = root;
  const modalities = groupAt(root, "mod")?.names ?? [];
  const { modality, layer } = chooseModality(file, modalities, options.layer);
  const group = groupAt(root, `mod/${modality}`);
  if (!group) throw damaged(file, `mod/${modality} is not AnnData`);
  const sample = await readAnnData(group, format, { ...options, layer }, monitor);
  const obs = new Map(sample.obs);
  const shared = await sharedColumns(root, modalities, sample.cellNames);
  for (const [name, column] of shared ?? []) if (!obs.has(name)) obs.set(name, column);

  const others = modalities.filter((name) => name !== modality);
  const [layers] = sample.choices ?? [];
  const inModality = (name: string) => `${modality}/${name}`;
  const available = [...(layers?.available.map(inModality) ?? [modality]), ...others];
  const chosen = layers ? inModality(layers.chosen) : modality;
  const read = `${file}: only ${group.path} is read${shared ? ", with the shared columns of obs" : ""}.`;
  const notice =
    others.length > 0
      ? withRemedies(`${read} You can choose ${quoteList(others)} instead.`, [{ option: "layer" }])
      : read;
  return {
    ...sample,
    obs,
    choices: available.length > 1 ? [{ option: "layer", chosen, available }] : [],
    notices: [...(sample.notices ?? []), notice],
  };
}
