const TITLES = new Map([
  ["batchLisi", "Batches nearby (LISI)"],
  ["labelLisi", "Labels nearby (LISI)"],
  ["neighbourPreservation", "Neighbours kept"],
  ["blending", "Blended with another type"],
]);

/** For an entry of a run's `cellValues`. */
export function runValueTitle(name: string): string {
  return TITLES.get(name) ?? name;
}

export function factorTitle(index: number, group?: string): string {
  return group === undefined ? `Factor ${index + 1}` : `${group} module ${index + 1}`;
}
