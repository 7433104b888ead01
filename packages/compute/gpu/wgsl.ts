// Turns a `Shader` into a whole WGSL module.
import type { Shader } from "../workspace/workspace.ts";

export const GROUP_THREADS = 64;

export interface BoundArray {
  readonly name: string;
  readonly isChanged: boolean;
  readonly type: "f32" | "i32";
}

/** What a module's text depends on, beside the shader. `args` has each array's start and shape, then these numbers. */
export interface Signature {
  readonly arrays: readonly BoundArray[];
  readonly ints: readonly string[];
  readonly floats: readonly string[];
}

/** A binding can start only at a multiple of 256 bytes, so every index gets the rest of a view's start added. */
function withViews(code: string, names: ReadonlySet<string>): string {
  const isOurs: boolean[] = [];
  return code
    .replace(/(?<![\w.])(\w+)\.(rows|cols)\b/g, (text, name, side) =>
      names.has(name) ? `args.${name}_${side}` : text,
    )
    .replace(/(?<![\w.])(\w+)\[|\[|\]/g, (text, name) => {
      if (text === "]") return isOurs.pop() ? ")]" : "]";
      isOurs.push(names.has(name));
      return names.has(name) ? `${name}[args.${name}_start + i32(` : text;
    });
}

function entryPointOf(shader: Shader): string {
  if ("code" in shader) return shader.code;
  return /* wgsl */ `${shader.functions ?? ""}
@compute @workgroup_size(${GROUP_THREADS})
fn main(@builtin(global_invocation_id) threadId: vec3u, @builtin(num_workgroups) groupCounts: vec3u) {
  let index = i32(threadId.y * groupCounts.x * ${GROUP_THREADS} + threadId.x);
  if (index >= args.threads) { return; }
  ${shader.body}
}`;
}

export function moduleOf(shader: Shader, { arrays, ints, floats }: Signature): string {
  const fields = [
    ...arrays.flatMap(({ name }) => ["start", "rows", "cols"].map((field) => `${name}_${field}: i32`)),
    ...ints.map((name) => `${name}: i32`),
    ...floats.map((name) => `${name}: f32`),
  ];
  const bindings = arrays.map(
    ({ name, isChanged, type }, at) =>
      `@group(0) @binding(${at + 1}) var<storage, ${isChanged ? "read_write" : "read"}> ${name}: array<${type}>;`,
  );
  return [
    `struct Args { ${fields.join(", ")} }`,
    "@group(0) @binding(0) var<uniform> args: Args;",
    ...bindings,
    withViews(entryPointOf(shader), new Set(arrays.map(({ name }) => name))),
  ].join("\n");
}
