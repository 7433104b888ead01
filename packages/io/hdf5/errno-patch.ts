// h5wasm's LZF plugin calls `__errno_location`, which h5wasm itself does not provide, whenever a chunk
// outgrows its first buffer: that is, for every compressed list of strings. The loader falls back on a
// plugin's own exports, so we give the plugin that function.

const SECTION = { type: 1, function: 3, export: 7, code: 10 };
const HEADER_BYTES = 8;
const [FUNCTION_TYPE, I32, I32_CONST, END] = [0x60, 0x7f, 0x41, 0x0b];

/** LEB128 padded to five bytes, which for a non-negative int32 is both its signed and its unsigned form. */
function encode(value: number): number[] {
  return [0, 7, 14, 21].map((shift) => ((value >>> shift) & 0x7f) | 0x80).concat(value >>> 28);
}

function decode(bytes: Uint8Array, start: number): [value: number, next: number] {
  let value = 0;
  for (let at = start; ; at++) {
    value |= (bytes[at] & 0x7f) << (7 * (at - start));
    if (!(bytes[at] & 0x80)) return [value, at + 1];
  }
}

/** The module with one more exported function, `__errno_location`, which returns `address`. */
export async function withErrnoAt(module: Uint8Array, address: number): Promise<Uint8Array> {
  const imports = WebAssembly.Module.imports(await WebAssembly.compile(module.slice()));
  const name = new TextEncoder().encode("__errno_location");
  const body = [0, I32_CONST, ...encode(address), END];
  const counts = new Map<number, number>();
  const functionIndex = () =>
    imports.filter(({ kind }) => kind === "function").length + (counts.get(SECTION.function) ?? 0);
  const additions = new Map([
    [SECTION.type, () => [FUNCTION_TYPE, 0, 1, I32]],
    [SECTION.function, () => encode(counts.get(SECTION.type) ?? 0)],
    [SECTION.export, () => [name.length, ...name, 0, ...encode(functionIndex())]],
    [SECTION.code, () => [body.length, ...body]],
  ]);

  const patched = [[...module.subarray(0, HEADER_BYTES)]];
  for (let at = HEADER_BYTES; at < module.length; ) {
    const id = module[at];
    const [size, start] = decode(module, at + 1);
    let content = [...module.subarray(start, start + size)];
    const addition = additions.get(id);
    if (addition) {
      const [count, firstEntry] = decode(module, start);
      counts.set(id, count);
      content = [...encode(count + 1), ...content.slice(firstEntry - start), ...addition()];
    }
    patched.push([id, ...encode(content.length)], content);
    at = start + size;
  }
  return Uint8Array.from(patched.flat());
}
