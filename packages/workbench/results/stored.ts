// The pieces from which stored forms are made.
import { z } from "zod";
import type { Matrix } from "#compute/matrix.ts";
import type { UnsGroup, UnsValue } from "#io/dataset.ts";
import type { StoredForm } from "./kind.ts";

export function isMatrix(value: unknown): value is Matrix {
  return typeof value === "object" && value !== null && "data" in value && value.data instanceof Float32Array;
}

export function unsGroup(members: Readonly<Record<string, UnsValue | undefined>>): UnsGroup {
  return new Map(
    Object.entries(members).flatMap(([key, value]) => (value === undefined ? [] : [[key, value]])),
  );
}

export const jsonText = (value: unknown) => (value === undefined ? undefined : JSON.stringify(value));

/** Removes a value from its slot. */
export function takeFrom<Value>(slot: Map<string, Value>, key: string): Value | undefined {
  const value = slot.get(key);
  slot.delete(key);
  return value;
}

function parseJson(text: string, revive?: (key: string, value: unknown) => unknown): unknown {
  try {
    return JSON.parse(text, revive);
  } catch {
    return undefined;
  }
}

const asObject = (value: unknown) => (value instanceof Map ? Object.fromEntries(value) : value);

/** Schemas of what `uns` holds. */
export const stored = {
  group: <Shape extends z.ZodRawShape>(shape: Shape) => z.preprocess(asObject, z.object(shape)),
  groupOf: <Value extends z.ZodType>(value: Value) => z.map(z.string(), value),
  json: <Value extends z.ZodType>(value: Value) =>
    z
      .string()
      .transform((text) => parseJson(text))
      .pipe(value),
  jsonRecord: z.record(z.string(), z.json()),
  matrix: z.custom<Matrix>(isMatrix, "expected a matrix"),
  ints: z.instanceof(Int32Array),
  floats: z.instanceof(Float32Array),
  doubles: z.instanceof(Float64Array),
};

const ARRAY_TYPES = { Float32Array, Float64Array, Int32Array, Int8Array, Uint8Array };

const plainRecord = stored.group({
  value: z.string(),
  arrays: stored.groupOf(z.union([stored.floats, stored.doubles, stored.ints])).optional(),
});

/**
 * The form of any value made of JSON, NaN, infinities and typed arrays: the arrays are stored as arrays, and the rest
 * as JSON. Genes must be held by name. Set `perCell` if it has values per cell, which another program's
 * subsetting would leave behind.
 */
export function plainForm<Value>(schema: z.ZodType<Value>, { perCell = false } = {}): StoredForm<Value> {
  return {
    write(value) {
      const arrays = new Map<string, UnsValue>();
      const text = JSON.stringify(value, (_, member) => {
        if (typeof member === "number" && !Number.isFinite(member)) return { $number: String(member) };
        const type = Object.entries(ARRAY_TYPES).find(([, Type]) => member instanceof Type)?.[0];
        if (type === undefined) return member;
        const key = String(arrays.size);
        arrays.set(key, member.BYTES_PER_ELEMENT === 1 ? new Int32Array(member) : member);
        return { $array: key, type };
      });
      return { value: text, arrays: arrays.size > 0 ? arrays : undefined };
    },
    read(record, { sameCells }) {
      if (perCell && !sameCells) return undefined;
      const { value, arrays } = plainRecord.parse(record);
      const revive = (_: string, member: unknown) => {
        if (typeof member !== "object" || member === null) return member;
        if ("$number" in member) return Number(member.$number);
        if (!("$array" in member)) return member;
        const Type = Object.entries(ARRAY_TYPES).find(
          ([name]) => "type" in member && name === member.type,
        )?.[1];
        const array = arrays?.get(String(member.$array));
        return Type && array && (array instanceof Type ? array : Type.from(array));
      };
      return schema.parse(parseJson(value, revive));
    },
  };
}
