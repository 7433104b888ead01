import { existsSync } from "node:fs";
import { resolve } from "node:path";

const root = process.env.CELLWEAVE_SHARED ?? resolve(import.meta.dirname, "../../shared");

/** A path in the reference material, which lies beside the checkout and is no part of it. */
export function sharedPath(...parts: string[]): string {
  if (!existsSync(root)) {
    throw new Error(`The reference material is not at ${root}. Set CELLWEAVE_SHARED to its folder.`);
  }
  return resolve(root, ...parts);
}
