// Compiles the LZF filter into a module that Emscripten's dynamic loader accepts.
import { statSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";

const root = resolve(import.meta.dirname, "..");
const source = "packages/io/hdf5/lzf.as.ts";
const target = resolve(root, "packages/io/hdf5/lzf.gen.ts");
const changedAt = (path: string) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAt(target) <= Math.max(changedAt(resolve(root, source)), changedAt(import.meta.filename))) {
  const { default: asc } = await import("assemblyscript/asc");
  const options = "-O3 --runtime stub --importMemory --noExportMemory --outFile lzf.wasm".split(" ");
  let binary: Uint8Array = new Uint8Array();
  const { error, stderr } = await asc.main([source, "--baseDir", root, ...options], {
    writeFile: (_name, contents) => {
      if (typeof contents !== "string") binary = contents;
    },
  });
  if (error) throw new Error(stderr.toString());
  // The loader wants a first section, "dylink.0", which here asks for no memory and no table.
  const dylink = [8, ...Buffer.from("dylink.0"), 1, 4, 0, 0, 0, 0];
  const plugin = [...binary.subarray(0, 8), 0, dylink.length, ...dylink, ...binary.subarray(8)];
  writeFileSync(
    target,
    `// Built from ${source}. Do not edit.\nexport const plugin = Uint8Array.of(${plugin});\n`,
  );
}
