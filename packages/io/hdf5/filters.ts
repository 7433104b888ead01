export type Plugin = "lzf" | "blosc" | "lz4" | "zstd" | "bz2";

/** By the numbers that The HDF Group has registered. */
export const PLUGIN_OF_FILTER: ReadonlyMap<number, Plugin> = new Map([
  [307, "bz2"],
  [32000, "lzf"],
  [32001, "blosc"],
  [32004, "lz4"],
  [32015, "zstd"],
]);
