// What every kernel file builds on. Kernels allocate nothing: they see the host's arrays through these views.

/** The running thread, from 0. Use it to pick scratch space, and for nothing that reaches a result. */
export declare const thread: i32;

/** Reads from an open file, in Node only. Returns how many bytes it read, or −1. */
export declare function readFile(descriptor: i32, position: f64, address: usize, length: i32): i32;

@unmanaged
@final
export class Floats {
  @inline @operator("[]") get(index: i32): f32 {
    return load<f32>(this.address(index));
  }
  @inline @operator("[]=") set(index: i32, value: f32): void {
    store<f32>(this.address(index), value);
  }
  /** The view that starts at `index`. */
  @inline from(index: i32): Floats {
    return changetype<Floats>(this.address(index));
  }
  /** The four values from `index` on. */
  @inline vector(index: i32): v128 {
    return v128.load(this.address(index));
  }
  @inline setVector(index: i32, values: v128): void {
    v128.store(this.address(index), values);
  }
  /** The value at `index` in all four lanes. */
  @inline splat(index: i32): v128 {
    return v128.load32_splat(this.address(index));
  }
  @inline clear(count: i32): void {
    memory.fill(this.address(0), 0, (count as usize) << 2);
  }
  @inline copyFrom(source: Floats, count: i32): void {
    memory.copy(this.address(0), source.address(0), (count as usize) << 2);
  }
  @inline address(index: i32): usize {
    return changetype<usize>(this) + ((index as usize) << 2);
  }
}

@unmanaged
@final
export class Doubles {
  @inline @operator("[]") get(index: i32): f64 {
    return load<f64>(this.address(index));
  }
  @inline @operator("[]=") set(index: i32, value: f64): void {
    store<f64>(this.address(index), value);
  }
  @inline from(index: i32): Doubles {
    return changetype<Doubles>(this.address(index));
  }
  /** The two values from `index` on. */
  @inline vector(index: i32): v128 {
    return v128.load(this.address(index));
  }
  @inline setVector(index: i32, values: v128): void {
    v128.store(this.address(index), values);
  }
  @inline clear(count: i32): void {
    memory.fill(this.address(0), 0, (count as usize) << 3);
  }
  @inline copyFrom(source: Doubles, count: i32): void {
    memory.copy(this.address(0), source.address(0), (count as usize) << 3);
  }
  @inline address(index: i32): usize {
    return changetype<usize>(this) + ((index as usize) << 3);
  }
}

@unmanaged
@final
export class Ints {
  @inline @operator("[]") get(index: i32): i32 {
    return load<i32>(this.address(index));
  }
  @inline @operator("[]=") set(index: i32, value: i32): void {
    store<i32>(this.address(index), value);
  }
  @inline from(index: i32): Ints {
    return changetype<Ints>(this.address(index));
  }
  @inline clear(count: i32): void {
    memory.fill(this.address(0), 0, (count as usize) << 2);
  }
  @inline copyFrom(source: Ints, count: i32): void {
    memory.copy(this.address(0), source.address(0), (count as usize) << 2);
  }
  @inline address(index: i32): usize {
    return changetype<usize>(this) + ((index as usize) << 2);
  }
}

@unmanaged
@final
export class Longs {
  @inline @operator("[]") get(index: i32): u64 {
    return load<u64>(this.address(index));
  }
  @inline @operator("[]=") set(index: i32, value: u64): void {
    store<u64>(this.address(index), value);
  }
  @inline from(index: i32): Longs {
    return changetype<Longs>(this.address(index));
  }
  @inline address(index: i32): usize {
    return changetype<usize>(this) + ((index as usize) << 3);
  }
}

@unmanaged
@final
export class Bytes {
  @inline @operator("[]") get(index: i32): u8 {
    return load<u8>(changetype<usize>(this) + (index as usize));
  }
  @inline @operator("[]=") set(index: i32, value: u8): void {
    store<u8>(changetype<usize>(this) + (index as usize), value);
  }
  @inline from(index: i32): Bytes {
    return changetype<Bytes>(changetype<usize>(this) + (index as usize));
  }
}
