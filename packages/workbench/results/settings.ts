// What the user chose, such as colours and views: results that read nothing, and so never go out of date.
import { z } from "zod";
import type { Json } from "#methods/method.ts";
import { sameJson } from "./json.ts";
import type { Kind } from "./kind.ts";
import type { ResultStore } from "./store.ts";
import { plainForm } from "./stored.ts";

/** Stored as plain JSON, so that a setting which this release does not know is carried along. */
export const SETTING: Kind<Json> = { id: "settings", noun: "setting", stored: plainForm(z.json()) };

type Holder = { readonly results: ResultStore };

export function putSetting({ results }: Holder, name: string, value: Json): void {
  if (!sameJson(results.get(SETTING, name)?.value, value))
    results.put(results.record(SETTING, { name }, () => value));
}

export function defineSetting<Value>(name: string, schema: z.ZodType<Value>) {
  return {
    name,
    /** One that cannot be read counts as not set. */
    of: ({ results }: Holder): Value | undefined => schema.safeParse(results.get(SETTING, name)?.value).data,
    set: (project: Holder, value: Value) =>
      putSetting(project, name, JSON.parse(JSON.stringify(schema.parse(value)))),
  };
}
