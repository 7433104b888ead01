// The record that `uns/cellweave` holds. docs/project-format.md describes it; keep the two in step.
import { z } from "zod";
import type { Matrix } from "#compute/matrix.ts";
import type { UnsValue } from "#io/dataset.ts";

export const FORMAT_KEY = "cellweave";
export const FORMAT_VERSION = 1;

/** A fingerprint of the cells and their order (32-bit FNV-1a). Other programs may have changed either since. */
export function fingerprint(names: readonly string[]): string {
  let hash = 0x811c9dc5;
  for (const name of names) {
    for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
    hash = Math.imul(hash, 0x01000193);
  }
  return `${names.length}:${(hash >>> 0).toString(16)}`;
}

export function isMatrix(value: unknown): value is Matrix {
  return typeof value === "object" && value !== null && "data" in value && value.data instanceof Float32Array;
}

function isGroup(value: unknown): value is ReadonlyMap<string, UnsValue> {
  return value instanceof Map;
}

const asObject = (value: unknown) => (isGroup(value) ? Object.fromEntries(value) : value);
const group = <Shape extends z.ZodRawShape>(shape: Shape) => z.preprocess(asObject, z.object(shape));
const groupOf = <Value extends z.ZodType>(value: Value) => z.map(z.string(), value);

function jsonText<Value extends z.ZodType>(value: Value) {
  const parse = (text: string): unknown => {
    try {
      return JSON.parse(text);
    } catch {
      return undefined;
    }
  };
  return z.string().transform(parse).pipe(value);
}

const jsonRecord = z.record(z.string(), z.json());
const matrix = z.custom<Matrix>(isMatrix, "expected a matrix");
const ints = z.instanceof(Int32Array);
const floats = z.instanceof(Float32Array);

const savedRun = group({
  order: z.number(),
  method: z.string(),
  embedding_key: z.string().optional(),
  parameters: jsonText(jsonRecord),
  steps: jsonText(z.record(z.string(), jsonRecord)),
  batch: z.string().optional(),
  seed: z.number(),
  backend: z.enum(["wasm", "webgpu", "webgl"]),
  seconds: z.number(),
  supervised: z.boolean(),
  notices: jsonText(z.array(z.string())),
  derived: jsonText(jsonRecord).optional(),
  scores: jsonText(jsonRecord).optional(),
  figures: jsonText(z.array(z.looseObject({ kind: z.string(), title: z.string() }))).optional(),
  outputs: groupOf(
    z.union([matrix, floats, ints, z.instanceof(Float64Array), jsonText(z.json())]),
  ).optional(),
  cell_values: groupOf(floats).optional(),
  links: group({ from: ints, to: ints }).optional(),
  factors: group({
    genes: z.array(z.string()),
    specific: groupOf(group({ group: z.string(), loadings: matrix, usage: matrix.optional() })).optional(),
  }).optional(),
});
export type SavedRun = z.output<typeof savedRun>;

export const savedVersion = group({ format_version: z.int().min(1) });

export const savedProject = group({
  cells: z.string(),
  roles: group({
    batch: z.string().optional(),
    condition: z.string().optional(),
    label: z.string().optional(),
  }),
  preprocess: jsonText(jsonRecord),
  runs: groupOf(savedRun),
  attachments: groupOf(jsonText(z.json())),
});
