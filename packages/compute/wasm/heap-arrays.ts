import type { Heap } from "./heap.ts";

// Not every browser has it yet. Compiled `using` declarations look for this registered symbol.
(Symbol as { dispose: symbol }).dispose ??= Symbol.for("Symbol.dispose");

export type HeapArray = Float32Array | Float64Array | Int32Array | Uint8Array | BigUint64Array;

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

/** A length, for zeros, or values to copy. */
type Contents = number | ArrayLike<number>;

/** Arrays that kernels can see. They are freed together, so `slice()` whatever must outlive them. */
export class HeapArrays implements Disposable {
  private addresses: number[] = [];

  constructor(private readonly heap: Heap) {}

  floats(contents: Contents): Float32Array {
    return this.create(Float32Array, contents);
  }

  doubles(contents: Contents): Float64Array {
    return this.create(Float64Array, contents);
  }

  ints(contents: Contents): Int32Array {
    return this.create(Int32Array, contents);
  }

  bytes(contents: Contents): Uint8Array {
    return this.create(Uint8Array, contents);
  }

  longs(length: number): BigUint64Array {
    return this.allocate(BigUint64Array, length, false);
  }

  /** Floats that a kernel will overwrite, so need no clearing. */
  scratch(length: number): Float32Array {
    return this.allocate(Float32Array, length, true);
  }

  scratchInts(length: number): Int32Array {
    return this.allocate(Int32Array, length, true);
  }

  scratchBytes(length: number): Uint8Array {
    return this.allocate(Uint8Array, length, true);
  }

  /** Whether the array is one of these, or the start of one. */
  owns(array: HeapArray): boolean {
    return this.heap.holds(array) && this.addresses.includes(array.byteOffset);
  }

  /** Whether the array lies in kernel memory, in whichever scope. */
  sees(array: HeapArray): boolean {
    return this.heap.holds(array);
  }

  /** The values for a kernel to read: the array itself if kernels can already see it, else a copy. */
  input(values: Float32Array): Float32Array {
    return this.sees(values) ? values : this.floats(values);
  }

  inputBytes(bytes: Uint8Array): Uint8Array {
    if (this.heap.holds(bytes)) return bytes;
    // A copy to shared memory goes a byte at a time unless both sides are aligned alike.
    const copy = this.scratchBytes(bytes.length + 8).subarray(bytes.byteOffset % 8);
    copy.set(bytes);
    return copy.subarray(0, bytes.length);
  }

  [Symbol.dispose](): void {
    for (const address of this.addresses) this.heap.free(address);
    this.addresses = [];
  }

  private create<T extends Exclude<HeapArray, BigUint64Array>>(type: ArrayType<T>, contents: Contents): T {
    if (typeof contents === "number") return this.allocate(type, contents, false);
    const array = this.allocate(type, contents.length, true);
    array.set(contents);
    return array;
  }

  private allocate<T>(type: ArrayType<T>, length: number, dirty: boolean): T {
    const address = this.heap.allocate(length * type.BYTES_PER_ELEMENT, dirty);
    this.addresses.push(address);
    return new type(this.heap.buffer, address, length);
  }
}
