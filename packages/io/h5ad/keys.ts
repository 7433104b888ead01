// Names that HDF5 or AnnData cannot hold are stored under a plain stand-in, and restored from an attribute.
import { makeUnique } from "../names.ts";
import { type TreeNode, textAttribute } from "../tree/node.ts";

/** On a group: its members' real names, in order, as JSON. */
export const KEYS_ATTRIBUTE = "cellweave-keys";
/** On X: what its values are, so that a saved file is never guessed at. */
export const VALUES_ATTRIBUTE = "cellweave-values";
/** On an empty group that stands for `null`, which older versions of anndata cannot read. */
export const NULL_ATTRIBUTE = "cellweave-null";
export const INDEX_KEY = "_index";

function standIn(key: string): string {
  const plain = new TextDecoder("utf-8", { ignoreBOM: true })
    .decode(new TextEncoder().encode(key.slice(0, 1000)))
    .replaceAll("/", "_")
    .replaceAll("\0", "_");
  return ["", ".", "..", INDEX_KEY, "__categories"].includes(plain) ? `${plain}_` : plain;
}

/** The name under which each key is stored. A key that needs no stand-in always keeps its own. */
export function storedKeys(keys: readonly string[]): string[] {
  const plain = keys.filter((key) => standIn(key) === key);
  const odd = keys.filter((key) => standIn(key) !== key);
  const { names } = makeUnique([...plain, ...odd.map(standIn)]);
  const stored = new Map([...plain, ...odd].map((key, i) => [key, names[i]]));
  return keys.map((key) => stored.get(key) ?? key);
}

function recordedKeys(node: TreeNode | undefined): string[] {
  try {
    const keys: unknown = JSON.parse((node && textAttribute(node, KEYS_ATTRIBUTE)) ?? "[]");
    return Array.isArray(keys) ? keys.filter((key) => typeof key === "string") : [];
  } catch {
    return [];
  }
}

/** Members under their real names and in their real order. Those added by another program come last. */
export function restoreKeys<T>(node: TreeNode | undefined, members: ReadonlyMap<string, T>): Map<string, T> {
  const keys = recordedKeys(node);
  const stored = storedKeys(keys);
  const restored = new Map<string, T>();
  const rest = new Map(members);
  for (const [i, key] of keys.entries()) {
    const member = rest.get(stored[i]);
    if (member !== undefined) restored.set(key, member);
    rest.delete(stored[i]);
  }
  return new Map([...restored, ...rest]);
}
