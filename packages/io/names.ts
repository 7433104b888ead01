import { formatCount, quoteList } from "#compute/errors.ts";

/** Repeats get "-1", "-2", …, as in AnnData; the first of each keeps its name. */
export function makeUnique(names: readonly string[]): { names: readonly string[]; repeats: string[] } {
  const taken = new Set(names);
  if (taken.size === names.length) return { names, repeats: [] };
  const lastSuffix = new Map<string, number>();
  const repeats: string[] = [];
  const unique = names.map((name) => {
    let suffix = lastSuffix.get(name);
    if (suffix === undefined) {
      lastSuffix.set(name, 0);
      return name;
    }
    do suffix++;
    while (taken.has(`${name}-${suffix}`));
    lastSuffix.set(name, suffix);
    taken.add(`${name}-${suffix}`);
    repeats.push(name);
    return `${name}-${suffix}`;
  });
  return { names: unique, repeats };
}

/** Where each wanted name lies among the given ones. Nothing if one is absent, or if repeats make it unclear. */
export function positionsByName(
  wanted: readonly string[],
  given: readonly (string | null)[],
): Int32Array | undefined {
  if (wanted.length === given.length && wanted.every((name, at) => name === given[at])) {
    return Int32Array.from(wanted.keys());
  }
  const positionOf = new Map(given.map((name, at) => [name, at]));
  const positions = Int32Array.from(wanted, (name) => positionOf.get(name) ?? -1);
  return positionOf.size < given.length || positions.includes(-1) ? undefined : positions;
}

/** Names for all, with notices of those that were missing or repeated. */
export function uniqueNames(
  kind: "cell" | "gene",
  given: readonly string[],
  notices: string[],
): readonly string[] {
  const filled = given.includes("") ? given.map((name, i) => name || `${kind}_${i + 1}`) : given;
  if (filled !== given) notices.push(`Some ${kind}s have no name, and are numbered.`);
  const { names, repeats } = makeUnique(filled);
  if (repeats.length > 0) {
    notices.push(
      `${formatCount(repeats.length)} repeated ${kind} names were made unique with a suffix such as -1: ${quoteList([...new Set(repeats)], 3)}.`,
    );
  }
  return names;
}

/** `name`, or the first of `name_2`, `name_3`, … that is free. */
export function freeName(name: string, isTaken: (candidate: string) => boolean): string {
  let candidate = name;
  for (let suffix = 2; isTaken(candidate); suffix++) candidate = `${name}_${suffix}`;
  return candidate;
}
