// Compiles each `*.as.ts` that exports kernels into a typed `*.gen.ts` beside it.
// `npm run build:kernels -- WORD` builds only the files whose path holds WORD.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { MAX_PAGES, STATIC_SLOT_BYTES, STATIC_SLOTS, STATIC_START } from "#compute/wasm/layout.ts";

const root = resolve(import.meta.dirname, "..");
const KERNEL = /^export function (\w+)\(\s*_?task: i32,?([^)]*)\): void/gm;
const HOST_TYPES: Record<string, string> = {
  Floats: "Float32Array",
  Doubles: "Float64Array",
  Ints: "Int32Array",
  Bytes: "Uint8Array",
  Longs: "BigUint64Array",
  bool: "boolean",
  i32: "number",
  u32: "number",
  f32: "number",
  f64: "number",
};

function sha256(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

/** The file's text with that of all it imports. */
function fullSource(file: string): string {
  const text = readFileSync(file, "utf8");
  const imports = [...text.matchAll(/from "(\.[^"]+)"/g)].map(([, path]) =>
    resolve(dirname(file), `${path}.ts`),
  );
  return text + imports.map(fullSource).join("");
}

function hostSignature(file: string, parameters: string): string {
  return [...parameters.matchAll(/(\w+): (\w+)/g)]
    .map(([, name, type]) => {
      if (!HOST_TYPES[type]) throw new Error(`${file}: a kernel cannot take ${name}: ${type}`);
      return `${name}: ${HOST_TYPES[type]}`;
    })
    .join(", ");
}

async function compile(file: string, memoryBase: number): Promise<Uint8Array> {
  const { default: asc } = await import("assemblyscript/asc");
  const options =
    `-O3 --noAssert --runtime stub --enable simd,threads --importMemory --sharedMemory --noExportMemory
    --initialMemory ${Math.ceil((memoryBase + STATIC_SLOT_BYTES) / 65536)} --maximumMemory ${MAX_PAGES}
    --memoryBase ${memoryBase} --use abort= --outFile kernel.wasm`.split(/\s+/);
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main([file, "--baseDir", root, ...options], {
    writeFile: (_name, contents) => {
      if (typeof contents !== "string") binary = contents;
    },
  });
  if (error || !binary) throw new Error(`${file}\n${stderr.toString()}`);
  return binary;
}

async function build(file: string, slot: number): Promise<void> {
  const path = join(root, file);
  const target = path.replace(/\.as\.ts$/, ".gen.ts");
  const hash = sha256(slot + fullSource(path) + readFileSync(import.meta.filename, "utf8")).toString("hex");
  const header = `// Built from ${file} (${hash.slice(0, 16)}). Do not edit.\n`;
  if (existsSync(target) && readFileSync(target, "utf8").startsWith(header)) return;

  const binary = await compile(file, STATIC_START + slot * STATIC_SLOT_BYTES);
  const exported = WebAssembly.Module.exports(new WebAssembly.Module(new Uint8Array(binary))).map(
    ({ name }) => name,
  );
  const kernels = [...readFileSync(path, "utf8").matchAll(KERNEL)].map(
    ([, name, parameters]) =>
      `export const ${name}: Kernel<[${hostSignature(file, parameters)}]> = { module, name: "${name}", index: ${exported.indexOf(name)} };\n`,
  );
  const draft = `${target}.${process.pid}`;
  writeFileSync(
    draft,
    `${header}import type { Kernel } from "#compute/wasm/cpu.ts";\n\n` +
      `const module = { base64: "${Buffer.from(binary).toString("base64")}" };\n${kernels.join("")}`,
  );
  renameSync(draft, target);
  console.error(`built ${relative(root, target)}`);
}

const files = readdirSync(join(root, "packages"), { recursive: true, encoding: "utf8" })
  .map((file) => `packages/${file.replaceAll("\\", "/")}`)
  .filter((file) => file.endsWith(".as.ts") && readFileSync(join(root, file), "utf8").search(KERNEL) >= 0)
  .sort();

// Modules share one memory, so each needs its own place for constants. Hashing keeps places stable as files come and go.
const takenSlots = new Set<number>();
for (const file of files) {
  let slot = sha256(file).readUInt32LE() % STATIC_SLOTS;
  while (takenSlots.has(slot)) slot = (slot + 1) % STATIC_SLOTS;
  takenSlots.add(slot);
  if (!file.includes(process.argv[2] ?? "")) continue;
  await build(file, slot).catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
