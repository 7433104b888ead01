// How a view that is split into panels is laid out, on the page and in saved figures.

/** In smaller panels the groups' names would hide the cells. */
export const MAX_LABELLED_PANELS = 4;

export function panelGrid(panels: number): { columns: number; rows: number } {
  const rows = panels <= 3 ? 1 : panels <= 8 ? 2 : Math.ceil(panels / 4);
  return { columns: Math.ceil(panels / rows), rows };
}

/** Views size their points for all cells, of which a panel has only some. @param sizes - Each panel's cells. */
export function panelPointScale(cells: number, sizes: readonly number[]): number {
  const perPanel = sizes.reduce((sum, size) => sum + size, 0) / sizes.length;
  return Math.min(1.6, (cells / perPanel) ** 0.25);
}
