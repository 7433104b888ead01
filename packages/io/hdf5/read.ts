import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { ReadOptions } from "../dataset.ts";
import { isMuData, readMuData } from "../h5ad/mudata.ts";
import { isAnnData, readAnnData } from "../h5ad/read.ts";
import type { Sample } from "../sample.ts";
import type { Source } from "../source.ts";
import type { TreeGroup } from "../tree/node.ts";
import { openHdf5 } from "./file.ts";
import { isLoom, readLoom } from "./loom.ts";
import { readTenx, tenxGroups } from "./tenx.ts";

function refusal({ file, names }: TreeGroup): InputError {
  const has = (...wanted: string[]) => wanted.every((name) => names.includes(name));
  if (has("umi") && (has("barcode_idx") || has("barcode"))) {
    return new InputError({
      code: "molecule-info",
      message: `${file} is Cell Ranger's list of molecules, not a count matrix.`,
      hint: "Open filtered_feature_bc_matrix.h5 from the same run instead.",
    });
  }
  const isSeurat = has("assays", "cell.names");
  return new InputError({
    code: "unknown-hdf5",
    message: isSeurat
      ? `${file} is an h5Seurat file, which cannot be read here.`
      : `${file} is an HDF5 file, but not AnnData, loom or a 10x matrix. It holds ${quoteList(names) || "nothing"}.`,
    hint: isSeurat
      ? "Save the Seurat object with saveRDS() and open that."
      : "Export the counts as h5ad, loom or 10x.",
  });
}

async function readTree(root: TreeGroup, options: ReadOptions, monitor: Monitor): Promise<Sample> {
  if (isAnnData(root)) return readAnnData(root, "AnnData (h5ad)", options, monitor);
  if (isLoom(root)) return readLoom(root, options, monitor);
  if (tenxGroups(root).length > 0) return readTenx(root, options, monitor);
  if (isMuData(root)) return readMuData(root, "MuData (h5mu)", options, monitor);
  throw refusal(root);
}

/** AnnData, MuData, loom or 10x, whichever the file's contents show. */
export async function readHdf5Sample(
  source: Source,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Sample> {
  const { root, close } = await openHdf5(source);
  try {
    const sample = await readTree(root, options, monitor);
    return {
      ...sample,
      close() {
        sample.close?.();
        close();
      },
    };
  } catch (error) {
    close();
    throw error;
  }
}
