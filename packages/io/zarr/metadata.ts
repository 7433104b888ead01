import { z } from "zod";
import { damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { childPath, type ElementType, type NumberFormat } from "../tree/node.ts";
import type { ZarrStore } from "./stores.ts";

const lengths = z.array(z.int().nonnegative()).max(32);
const field = z.tuple([z.string(), z.unknown()], z.unknown());

export const attributesSchema = z.record(z.string(), z.unknown());

/** What we need of `.zarray` (version 2) or `zarr.json` (version 3). The rest is zarrita's. */
export const nodeSchema = z.looseObject({
  shape: lengths.optional(),
  chunks: lengths.optional(),
  dtype: z.union([z.string(), z.array(field)]).optional(),
  data_type: z.union([z.string(), z.looseObject({ name: z.string() })]).optional(),
  chunk_grid: z.looseObject({ configuration: z.looseObject({ chunk_shape: lengths }) }).optional(),
  compressor: z.looseObject({ id: z.string() }).nullish(),
  codecs: z.array(z.looseObject({ name: z.string() })).optional(),
  attributes: attributesSchema.optional(),
});
export type NodeMetadata = z.infer<typeof nodeSchema>;

export function readJson<T>(
  store: ZarrStore,
  path: string,
  name: string,
  schema: z.ZodType<T>,
): T | undefined {
  const key = childPath(path, name);
  const source = store.files.get(key);
  if (!source) return undefined;
  checkLimit(source.path, "textBytes", source.size);
  // Python writes NaN and Infinity bare, which JSON does not allow.
  const text = new TextDecoder()
    .decode(source.read(0, source.size))
    .replace(/"(?:[^"\\]|\\.)*"?|-?Infinity|NaN/g, (match) => (match.startsWith('"') ? match : `"${match}"`));
  try {
    return schema.parse(JSON.parse(text));
  } catch (cause) {
    throw damaged(store.path, `${key} is not valid Zarr metadata`, cause);
  }
}

export interface Dtype extends NumberFormat {
  readonly type: ElementType;
  /** NumPy's letter: "S" for bytes, "U" for UTF-32, "O" for objects. */
  readonly letter: string;
}

const TYPE_OF_LETTER: Record<string, ElementType> = {
  b: "boolean",
  i: "integer",
  u: "integer",
  f: "float",
  c: "complex",
  S: "text",
  U: "text",
  O: "text",
};

const sizedType = z.object({
  name: z.enum(["fixed_length_utf32", "null_terminated_bytes"]),
  configuration: z.object({ length_bytes: z.int().positive() }),
});
const structuredType = z.object({
  name: z.enum(["structured", "struct"]),
  configuration: z.object({
    fields: z.array(
      z.union([
        field,
        z
          .object({ name: z.string(), data_type: z.unknown() })
          .transform((own) => [own.name, own.data_type] as const),
      ]),
    ),
  }),
});

/** The name, type and any shape of each member of a structured type. Nothing for another type. */
export function membersOfType({ dtype, data_type }: NodeMetadata) {
  return Array.isArray(dtype) ? dtype : structuredType.safeParse(data_type).data?.configuration.fields;
}

function inNumPyNotation(name: unknown): string {
  const sized = sizedType.safeParse(name).data;
  const bytes = sized?.configuration.length_bytes ?? 0;
  if (sized) return sized.name === "fixed_length_utf32" ? `<U${bytes / 4}` : `|S${bytes}`;
  const [, word, bits] = /^(u?int|float|complex)(\d+)$/.exec(String(name)) ?? [];
  if (word) return `<${word[0]}${Number(bits) / 8}`;
  return name === "bool" ? "|b1" : name === "string" ? "|O" : String(name);
}

/** From NumPy's notation ("<f4") or that of version 3 ("float32"). */
export function dtypeOf(name: unknown): Dtype {
  const short = inNumPyNotation(name);
  const [, letter = "", count] = /^[<|>]([a-zA-Z])(\d*)$/.exec(short) ?? [];
  const size = Number(count) * (letter === "U" ? 4 : 1);
  const type = TYPE_OF_LETTER[letter] ?? "other";
  const isOdd =
    type === "complex"
      ? short !== "<c8" && short !== "<c16"
      : type !== "text" && ![2, 4, 8].includes(size) && (size !== 1 || letter === "f");
  return { type: isOdd ? "other" : type, letter, size, float: letter === "f", signed: letter === "i" };
}
