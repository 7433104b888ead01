// The bundler's side of "#hdf5-plugins"; ../node/hdf5-plugins.ts is Node's.
import blosc from "h5wasm-plugins/plugins/libH5Zblosc.so?url";
import bz2 from "h5wasm-plugins/plugins/libH5Zbz2.so?url";
import lz4 from "h5wasm-plugins/plugins/libH5Zlz4.so?url";
import zstd from "h5wasm-plugins/plugins/libH5Zzstd.so?url";
import { InputError } from "#compute/errors.ts";
import type { Plugin } from "./filters.ts";

const URLS: Record<Plugin, string> = { blosc, bz2, lz4, zstd };

export async function loadPlugin(plugin: Plugin): Promise<Uint8Array> {
  const response = await fetch(URLS[plugin]).catch(() => undefined);
  if (response?.ok) return new Uint8Array(await response.arrayBuffer());
  throw new InputError({
    code: "offline",
    message: `The file is compressed with ${plugin}, and the part of the app that unpacks it could not be loaded.`,
    hint: "Check the connection, reload the page and open the file again.",
  });
}
