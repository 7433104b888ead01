// The record that `uns/cellweave` holds. docs/project-format.md describes it; keep the two in step.
import { z } from "zod";
import { stored } from "../results/stored.ts";

export const FORMAT_KEY = "cellweave";
export const FORMAT_VERSION = 2;

/** A fingerprint of the cells and their order (32-bit FNV-1a). Other programs may have changed either since. */
export function fingerprint(names: readonly string[]): string {
  let hash = 0x811c9dc5;
  for (const name of names) {
    for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
    hash = Math.imul(hash, 0x01000193);
  }
  return `${names.length}:${(hash >>> 0).toString(16)}`;
}

const { group, json, jsonRecord } = stored;
const column = z.string().optional();

export const savedVersion = group({ format_version: z.int().min(1) });

export const savedRoles = group({
  sample: column,
  batch: column,
  covariates: z.array(z.string()).optional(),
  condition: column,
  label: column,
});

/** What every version has. */
export const savedProject = group({
  cells: z.string(),
  roles: savedRoles,
  preprocess: json(jsonRecord),
});

/** What the record of every result has, beside the members that its kind writes. */
export const savedResult = group({
  order: z.number(),
  step: z.string(),
  parameters: json(jsonRecord),
  seed: z.number().optional(),
  reads: json(jsonRecord),
  notices: json(z.array(z.string())),
});
