import type { Json } from "#methods/method.ts";

export type JsonRecord = Readonly<Record<string, Json>>;

export function toJsonRecord(parameters: object): JsonRecord {
  return JSON.parse(JSON.stringify(parameters));
}

/** JSON in which the order of an object's keys makes no difference. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(value, (_, member) =>
    typeof member === "object" && member !== null && !Array.isArray(member)
      ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1)))
      : member,
  );
}

export function sameJson(a: unknown, b: unknown): boolean {
  return a === b || canonicalJson(a) === canonicalJson(b);
}
