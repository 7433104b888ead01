// A held operand is always on `wasm`, so that a lost device loses nothing, and on the device from its first use there.
import * as tf from "@tensorflow/tfjs-core";
import type { HeldMatrix, HeldSparse, Operand } from "../backend.ts";
import { sparseOf } from "../wasm/sparse-product.ts";
import { matrixOf } from "../wasm/wasm-backend.ts";
import type { SparseBlock } from "../workspace/workspace.ts";
import type { Device } from "./device.ts";
import { GpuArrays, VALUE_BYTES } from "./gpu-arrays.ts";
import { BYTES_PER_NON_ZERO, uploadSparse } from "./sparse-blocks.ts";
import type { Tiles, Transfers } from "./tiles.ts";

type Copy<Form> = Disposable & { readonly form: Form };

interface Copies {
  tiles?: Copy<Tiles>;
  rows?: Copy<SparseBlock[]>;
  transposed?: Copy<SparseBlock[]>;
}

const bytesOf = ({ rows, cols }: Operand) => VALUE_BYTES * rows * cols;

export class Residents {
  private readonly copies = new WeakMap<Operand | HeldSparse, Copies>();

  constructor(
    private readonly device: Device,
    private readonly transfers: Transfers,
    private readonly blockValues: number,
  ) {}

  /** From now on, disposing of the operand frees its copies too. */
  admit<Held extends HeldMatrix | HeldSparse>(held: Held): Held {
    const copies: Copies = {};
    const release = held[Symbol.dispose].bind(held);
    held[Symbol.dispose] = () => {
      release();
      if (this.copies.delete(held)) for (const copy of Object.values(copies)) copy[Symbol.dispose]();
    };
    this.copies.set(held, copies);
    return held;
  }

  /** Of those that are not on the device yet. A sparse matrix is taken to be needed both ways. */
  bytesToUpload(operands: readonly (Operand | HeldSparse)[]): number {
    const waiting = operands.filter((operand) => Object.keys(this.copies.get(operand) ?? {}).length === 0);
    return waiting.reduce(
      (sum, operand) =>
        sum + ("nonZeros" in operand ? 2 * BYTES_PER_NON_ZERO * operand.nonZeros : bytesOf(operand)),
      0,
    );
  }

  /** Operands that are not held go up for this call only. */
  async withTiles<T>(operands: readonly Operand[], compute: (tiles: Tiles[]) => Promise<T>): Promise<T> {
    const temporary: Copy<Tiles>[] = [];
    const tilesOf = (operand: Operand) => {
      const copies = this.copies.get(operand);
      if (!copies) return temporary[temporary.push(this.uploadTiles(operand)) - 1].form;
      copies.tiles ??= this.uploadTiles(operand);
      return copies.tiles.form;
    };
    try {
      return await compute(operands.map(tilesOf));
    } finally {
      for (const copy of temporary) copy[Symbol.dispose]();
      this.device.freePool();
    }
  }

  blocksOf(matrix: HeldSparse, transposed: boolean): readonly SparseBlock[] {
    const copies = this.copies.get(matrix);
    if (!copies) throw new TypeError("The operand is held by another back end.");
    const side = transposed ? "transposed" : "rows";
    copies[side] ??= this.uploadBlocks(matrix, transposed);
    return copies[side].form;
  }

  private uploadTiles(operand: Operand): Copy<Tiles> {
    const { device } = this;
    device.reserve(bytesOf(operand));
    const form = this.transfers.upload(matrixOf(operand));
    return {
      form,
      [Symbol.dispose]() {
        device.release(bytesOf(operand));
        if (!device.failure) tf.dispose(form);
        device.freePool();
      },
    };
  }

  private uploadBlocks(matrix: HeldSparse, transposed: boolean): Copy<SparseBlock[]> {
    const arrays = new GpuArrays(this.device);
    try {
      const form = uploadSparse(arrays, sparseOf(matrix).blocks(), this.blockValues, transposed);
      return { form, [Symbol.dispose]: () => arrays[Symbol.dispose]() };
    } catch (error) {
      arrays[Symbol.dispose]();
      throw error;
    }
  }
}
