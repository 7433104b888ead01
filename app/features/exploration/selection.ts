import { createProjectState, useProjectStore } from "../../project/project-store.ts";
import { setColorBy, useViewSettings } from "../../project/view-settings.ts";

export interface Selection {
  /** 1 for each selected cell. */
  readonly mask: Uint8Array;
  readonly cells: Int32Array;
  /** Changes with every selection. */
  readonly id: number;
}

export type SelectionMode = "replace" | "add" | "remove";

interface SelectionState {
  tool: "pan" | "lasso";
  current?: Selection;
  /** Put aside, to test the next selection against. */
  kept?: Selection;
}

export const useSelection = createProjectState<SelectionState>({ tool: "pan" });

// Under another filter the same indices would mean other cells.
useProjectStore.subscribe(({ project }, earlier) => {
  if (project?.cellsId !== earlier.project?.cellsId)
    useSelection.setState({ current: undefined, kept: undefined });
});

let lastId = 0;

export function maskOfCells(cells: Int32Array, total: number): Uint8Array {
  const mask = new Uint8Array(total);
  for (const cell of cells) mask[cell] = 1;
  return mask;
}

/** Takes the mask as it is. One without cells is no selection. */
export function setSelection(mask: Uint8Array | undefined): void {
  const cells: number[] = [];
  for (let cell = 0; mask && cell < mask.length; cell++) if (mask[cell]) cells.push(cell);
  useSelection.setState({
    current: mask && cells.length > 0 ? { mask, cells: Int32Array.from(cells), id: ++lastId } : undefined,
  });
}

/** Selects by anything but the legend, which then no longer tells what is selected. */
export function selectCells(mask: Uint8Array | undefined, mode: SelectionMode = "replace"): void {
  const earlier = mode === "replace" ? undefined : useSelection.getState().current?.mask;
  useViewSettings.setState({ isolated: new Set() });
  if (mode === "remove") setSelection(earlier?.map((flag, cell) => (mask?.[cell] ? 0 : flag)));
  else setSelection(earlier ? mask?.map((flag, cell) => flag | earlier[cell]) : mask);
}

/** Colours all cells by a column that was just made or changed. */
export function showColumn(name: string): void {
  setSelection(undefined);
  setColorBy({ kind: "column", name });
}
