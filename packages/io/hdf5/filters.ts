import type { Filter } from "h5wasm";

/** The filters that come from h5wasm-plugins. */
export type Plugin = "blosc" | "lz4" | "zstd" | "bz2";

/** By the numbers that The HDF Group has registered. */
const PLUGIN_OF_FILTER: ReadonlyMap<number, Plugin | "lzf"> = new Map([
  [307, "bz2"],
  [32000, "lzf"],
  [32001, "blosc"],
  [32004, "lz4"],
  [32015, "zstd"],
]);

/** Blosc's seventh parameter names its inner codec. The plugin is built without Snappy and zlib. */
const MISSING_BLOSC_CODECS = [3, 4];

export function pluginFor({ id, cd_values }: Filter): Plugin | "lzf" | undefined {
  const plugin = PLUGIN_OF_FILTER.get(id);
  return plugin === "blosc" && MISSING_BLOSC_CODECS.includes(cd_values[6]) ? undefined : plugin;
}
