// What kinds of result use to give their commands and sentences.
import type { z } from "zod";
import type { ReadOptions } from "#io/dataset.ts";
import { type JsonRecord, sameJson } from "./json.ts";

export const flag = (name: string, value: string | number | undefined) =>
  value === undefined ? [] : [`--${name}`, String(value)];

/** The files, and a flag for each choice of how they are read. */
export function inputWords(files: readonly string[], read: ReadOptions): string[] {
  return [
    ...files.map((file) => (file.startsWith("-") ? `./${file}` : file)),
    ...Object.entries(read).flatMap(([name, value]) =>
      flag(name, value === undefined ? value : String(value)),
    ),
  ];
}

export const switchFlag = (name: string, isOn: boolean) => (isOn ? [`--${name}`] : []);

/** `--param` for each value that differs from its default, or from what the input file may hold. */
export function parameterFlags(
  prefix: string,
  schema: z.ZodObject,
  values: JsonRecord,
  held?: object,
): string[] {
  const bases = [schema.parse({}), ...(held ? [held] : [])];
  return Object.entries(values).flatMap(([name, value]) =>
    bases.every((base) => sameJson(Reflect.get(base, name), value))
      ? []
      : flag("param", `${prefix}${name}=${JSON.stringify(value)}`),
  );
}

export const quotedNames = (names: readonly string[]) => names.map((name) => `"${name}"`).join(" and ");

export function listParameters(values: JsonRecord): string {
  const text = (value: unknown) => {
    if (Array.isArray(value) && value.length > 12) return `a list of ${value.length}`;
    return JSON.stringify(typeof value === "number" && value % 1 ? Number(value.toPrecision(4)) : value);
  };
  return Object.entries(values)
    .flatMap(([name, value]) => (value === null ? [] : `${name} = ${text(value)}`))
    .join(", ");
}
