import { positionsOf } from "#compute/indices.ts";
import { subsetRun } from "../project/subset.ts";
import type { Run } from "./run.ts";

export interface RunEntry {
  run: Run;
  /** The source's cells that the run covers, ascending. */
  cells: Int32Array;
}

/**
 * A project's runs under a changing cell filter, so that filtering loses none. A run that covers all kept
 * cells is shown, narrowed to them; any other is set aside until the filter lets it back.
 */
export class RunStore {
  /** Oldest first. A run changed under a filter has a second entry, and the newest that fits is shown. */
  private entries: RunEntry[] = [];
  private shown = new Map<string, Run>();
  private cells: Int32Array;

  constructor(private readonly allCells: Int32Array) {
    this.cells = allCells;
  }

  get runs(): Run[] {
    return [...this.shown.values()];
  }

  get all(): readonly Readonly<RunEntry>[] {
    return this.entries;
  }

  get setAside(): string[] {
    return [...new Set(this.entries.map(({ run }) => run.name))].filter((name) => !this.shown.has(name));
  }

  get(name: string): Run | undefined {
    return this.shown.get(name);
  }

  has(name: string): boolean {
    return this.entries.some(({ run }) => run.name === name);
  }

  put(run: Run): void {
    const same = this.entries.find((entry) => entry.run.name === run.name && entry.cells === this.cells);
    if (same) same.run = run;
    else this.entries.push({ run, cells: this.cells });
    this.shown.set(run.name, run);
  }

  remove(name: string): void {
    this.entries = this.entries.filter(({ run }) => run.name !== name);
    this.shown.delete(name);
  }

  rename(name: string, newName: string): void {
    const renamed = (run: Run) => (run.name === name ? { ...run, name: newName } : run);
    for (const entry of this.entries) entry.run = renamed(entry.run);
    this.shown = new Map(this.runs.map(renamed).map((run) => [run.name, run]));
  }

  showCells(cells: Int32Array): void {
    this.cells = cells;
    this.shown = new Map();
    for (const entry of this.entries) {
      const positions = positionsOf(entry.cells, this.allCells.length);
      const rows = cells.map((cell) => positions[cell]);
      if (rows.includes(-1)) continue;
      this.shown.set(
        entry.run.name,
        rows.length === entry.cells.length ? entry.run : subsetRun(entry.run, rows),
      );
    }
  }
}
