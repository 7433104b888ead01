import { lastAtMost } from "#compute/indices.ts";
import { blocksOf, type SparseMatrix } from "#compute/sparse.ts";
import { RowBuilder, TripletBuilder } from "../matrix/build.ts";
import type { Axis, Place } from "../matrix/place.ts";
import type { Entries, EntrySink } from "./parse.ts";

/** Builds blocks directly while entries come cell by cell, as most do: that takes under half the memory. */
export class EntryCollector implements EntrySink {
  #inOrder: RowBuilder | undefined;
  readonly #anyOrder: TripletBuilder;
  readonly #cellsAreRows: boolean;
  #cell = 0;

  /** @param wraps - Whether the file has more `genes`. Those wrap round, and are added to the one they land on. */
  constructor(
    place: Place,
    rowsAre: Axis,
    private readonly cells: number,
    private readonly genes: number,
    private readonly wraps: boolean,
  ) {
    this.#inOrder = new RowBuilder(place, genes);
    this.#anyOrder = new TripletBuilder(place);
    this.#cellsAreRows = rowsAre === "cells";
  }

  add(row: number, column: number, value: number): void {
    if (value === 0) return;
    const cell = this.#cellsAreRows ? row : column;
    let gene = this.#cellsAreRows ? column : row;
    if (gene >= this.genes) gene %= this.genes;
    if (this.#inOrder && cell < this.#cell) this.#giveUpOrder(this.#inOrder);
    if (this.#inOrder) {
      for (; this.#cell < cell; this.#cell++) this.#inOrder.endRow();
      this.#inOrder.add(gene, value);
    } else this.#anyOrder.add(cell, gene, value);
  }

  addAll({ rows, columns, values, ascend }: Entries): void {
    const [cells, genes] = this.#cellsAreRows ? [rows, columns] : [columns, rows];
    const comeByCell = ascend[this.#cellsAreRows ? "rows" : "columns"] && !this.wraps;
    for (let at = 0; at < values.length; ) {
      this.add(rows[at], columns[at], values[at++]);
      if (!this.#inOrder || !comeByCell) continue;
      const end = lastAtMost(cells, this.#cell) + 1;
      this.#inOrder.addAll(genes.subarray(at, end), values.subarray(at, end));
      at = end;
    }
  }

  finish(): SparseMatrix {
    if (!this.#inOrder) return this.#anyOrder.finish(this.cells, this.genes);
    for (; this.#cell < this.cells; this.#cell++) this.#inOrder.endRow();
    return this.#inOrder.finish();
  }

  #giveUpOrder(builder: RowBuilder): void {
    builder.endRow();
    for (const [{ rows, offsets, columns, values }, firstRow] of blocksOf(builder.finish())) {
      for (let row = 0; row < rows; row++) {
        for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
          this.#anyOrder.add(firstRow + row, columns[entry], values[entry]);
        }
      }
    }
    this.#inOrder = undefined;
  }
}
