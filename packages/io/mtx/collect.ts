import { blocksOf, type SparseMatrix } from "#compute/sparse.ts";
import { RowBuilder, TripletBuilder } from "../matrix/build.ts";
import type { Axis, Place } from "../matrix/place.ts";
import type { EntrySink } from "./parse.ts";

/** Builds blocks directly while entries come cell by cell, as most do: that takes under half the memory. */
export class EntryCollector implements EntrySink {
  #inOrder: RowBuilder | undefined;
  readonly #anyOrder: TripletBuilder;
  readonly #cellsAreRows: boolean;
  #cell = 0;

  /** @param genes - A gene beyond this count wraps round, and is added to the one it lands on. */
  constructor(
    place: Place,
    rowsAre: Axis,
    private readonly cells: number,
    private readonly genes: number,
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

  addAll(rows: Int32Array, columns: Int32Array, values: Float32Array): void {
    const [cells, genes] = this.#cellsAreRows ? [rows, columns] : [columns, rows];
    for (let at = 0; at < values.length; ) {
      this.add(rows[at], columns[at], values[at++]);
      if (!this.#inOrder) continue;
      const start = at;
      for (
        const cell = this.#cell, count = this.genes;
        at < values.length && cells[at] === cell && genes[at] < count;
      )
        at++;
      this.#inOrder.addAll(genes, values, start, at);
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
