import { InputError, quoteList } from "#compute/errors.ts";
import { compareCodePoints } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import type { ReadOptions } from "../dataset.ts";
import { isMuData, readMuData } from "../h5ad/mudata.ts";
import { isAnnData, readAnnData } from "../h5ad/read.ts";
import type { Sample } from "../sample.ts";
import { childPath, type TreeNode } from "../tree/node.ts";
import { zarrArray } from "./array.ts";
import { attributesSchema, nodeSchema, readJson } from "./metadata.ts";
import type { ZarrStore } from "./stores.ts";

function openTree(store: ZarrStore): TreeNode {
  const storeBytes = [...store.files.values()].reduce((sum, { size }) => sum + size, 0);
  const children = new Map<string, Set<string>>();
  for (const key of store.files.keys()) {
    const [, parent = "", name] = /^(?:(.*)\/)?([^/]+)\/(?:\.zgroup|\.zarray|zarr\.json)$/s.exec(key) ?? [];
    if (name) children.set(parent, (children.get(parent) ?? new Set<string>()).add(name));
  }
  const open = (path: string): TreeNode => {
    const metadata =
      readJson(store, path, "zarr.json", nodeSchema) ?? readJson(store, path, ".zarray", nodeSchema);
    const attributes = new Map(
      Object.entries(metadata?.attributes ?? readJson(store, path, ".zattrs", attributesSchema) ?? {}),
    );
    const attribute = (name: string) => attributes.get(name);
    if (metadata?.shape) return zarrArray(store, storeBytes, path, metadata, attribute);
    const names = [...(children.get(path) ?? [])].sort(compareCodePoints);
    const child = (name: string) => (children.get(path)?.has(name) ? open(childPath(path, name)) : undefined);
    return { kind: "group", file: store.path, path, names, child, attribute };
  };
  return open("");
}

export async function readZarrSample(
  store: ZarrStore,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Sample> {
  const root = openTree(store);
  if (root.kind === "group" && isAnnData(root)) return readAnnData(root, "AnnData (Zarr)", options, monitor);
  if (root.kind === "group" && isMuData(root)) return readMuData(root, "MuData (Zarr)", options, monitor);
  throw new InputError({
    code: "unknown-zarr",
    message: `${store.path} is a Zarr store, but not AnnData or MuData. It holds ${root.kind === "group" ? quoteList(root.names) || "nothing" : "one array"}.`,
    hint: "Open the folder that holds X, obs and var.",
  });
}
