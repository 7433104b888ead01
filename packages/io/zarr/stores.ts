import type { Source } from "../source.ts";

/** The files of one Zarr store, by their path inside it. */
export interface ZarrStore {
  /** Of the folder or archive. */
  readonly path: string;
  readonly files: ReadonlyMap<string, Source>;
}

const METADATA = /(?<=^|\/)(\.zgroup|\.zarray|zarr\.json)$/;

export const isZarrMetadata = (path: string) => METADATA.test(path);

/** Tells the folder, with its last slash, of the outermost store in which one of the files lies. */
export function zarrStoreFinder(sources: readonly Source[]): (source: Source) => string | undefined {
  const folders = new Set(
    sources.filter(({ path }) => isZarrMetadata(path)).map(({ path }) => path.replace(METADATA, "")),
  );
  return ({ path }) => {
    if (folders.has("")) return "";
    for (let end = path.indexOf("/"); end >= 0; end = path.indexOf("/", end + 1)) {
      if (folders.has(path.slice(0, end + 1))) return path.slice(0, end + 1);
    }
    return undefined;
  };
}

/** Gathers the files of each store, in the place of its first one. Other files pass through. */
export function gatherZarrStores(sources: readonly Source[]): (Source | ZarrStore)[] {
  const storeOf = zarrStoreFinder(sources);
  const stores = new Map<string, Map<string, Source>>();
  return sources.flatMap((source): (Source | ZarrStore)[] => {
    const folder = storeOf(source);
    if (folder === undefined) return [source];
    const isNew = !stores.has(folder);
    const files = stores.get(folder) ?? new Map<string, Source>();
    stores.set(folder, files.set(source.path.slice(folder.length), source));
    return isNew ? [{ path: folder.slice(0, -1) || "The Zarr store", files }] : [];
  });
}
