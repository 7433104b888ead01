import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import type { Plugin } from "../hdf5/filters.ts";

export function loadPlugin(plugin: Plugin): Promise<Uint8Array> {
  return readFile(createRequire(import.meta.url).resolve(`h5wasm-plugins/plugins/libH5Z${plugin}.so`));
}
