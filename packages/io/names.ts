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
