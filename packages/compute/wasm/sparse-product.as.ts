import { Floats, Ints } from "./kernel.as";
import { Simd } from "./simd.as";

// Dense operands have `stride` floats a row, a multiple of 4. Up to 8 vectors of a row stay in registers;
// each width gets its own copy of the loop, in which the tests on `vectors` are folded away.

function gather(
  vectors: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  rows: i32,
  dense: Floats,
  stride: i32,
  out: Floats,
): void {
  for (let row = 0; row < rows; row++) {
    let s0 = f32x4.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let s4 = s0;
    let s5 = s0;
    let s6 = s0;
    let s7 = s0;
    const end = offsets[row + 1];
    for (let entry = offsets[row]; entry < end; entry++) {
      const value = values.splat(entry);
      const from = dense.address(columns[entry] * stride);
      s0 = Simd.addProduct(s0, value, v128.load(from));
      if (vectors > 1) s1 = Simd.addProduct(s1, value, v128.load(from, 16));
      if (vectors > 2) s2 = Simd.addProduct(s2, value, v128.load(from, 32));
      if (vectors > 3) s3 = Simd.addProduct(s3, value, v128.load(from, 48));
      if (vectors > 4) s4 = Simd.addProduct(s4, value, v128.load(from, 64));
      if (vectors > 5) s5 = Simd.addProduct(s5, value, v128.load(from, 80));
      if (vectors > 6) s6 = Simd.addProduct(s6, value, v128.load(from, 96));
      if (vectors > 7) s7 = Simd.addProduct(s7, value, v128.load(from, 112));
    }
    const to = out.address(row * stride);
    v128.store(to, s0);
    if (vectors > 1) v128.store(to, s1, 16);
    if (vectors > 2) v128.store(to, s2, 32);
    if (vectors > 3) v128.store(to, s3, 48);
    if (vectors > 4) v128.store(to, s4, 64);
    if (vectors > 5) v128.store(to, s5, 80);
    if (vectors > 6) v128.store(to, s6, 96);
    if (vectors > 7) v128.store(to, s7, 112);
  }
}

function scatter(
  vectors: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  rows: i32,
  dense: Floats,
  stride: i32,
  out: Floats,
): void {
  for (let row = 0; row < rows; row++) {
    const from = dense.address(row * stride);
    const d0 = v128.load(from);
    const d1 = vectors > 1 ? v128.load(from, 16) : d0;
    const d2 = vectors > 2 ? v128.load(from, 32) : d0;
    const d3 = vectors > 3 ? v128.load(from, 48) : d0;
    const d4 = vectors > 4 ? v128.load(from, 64) : d0;
    const d5 = vectors > 5 ? v128.load(from, 80) : d0;
    const d6 = vectors > 6 ? v128.load(from, 96) : d0;
    const d7 = vectors > 7 ? v128.load(from, 112) : d0;
    const end = offsets[row + 1];
    for (let entry = offsets[row]; entry < end; entry++) {
      const value = values.splat(entry);
      const to = out.address(columns[entry] * stride);
      v128.store(to, Simd.addProduct(v128.load(to), value, d0));
      if (vectors > 1) v128.store(to, Simd.addProduct(v128.load(to, 16), value, d1), 16);
      if (vectors > 2) v128.store(to, Simd.addProduct(v128.load(to, 32), value, d2), 32);
      if (vectors > 3) v128.store(to, Simd.addProduct(v128.load(to, 48), value, d3), 48);
      if (vectors > 4) v128.store(to, Simd.addProduct(v128.load(to, 64), value, d4), 64);
      if (vectors > 5) v128.store(to, Simd.addProduct(v128.load(to, 80), value, d5), 80);
      if (vectors > 6) v128.store(to, Simd.addProduct(v128.load(to, 96), value, d6), 96);
      if (vectors > 7) v128.store(to, Simd.addProduct(v128.load(to, 112), value, d7), 112);
    }
  }
}

function gatherRows(
  offsets: Ints,
  columns: Ints,
  values: Floats,
  rows: i32,
  dense: Floats,
  stride: i32,
  out: Floats,
): void {
  for (let first = 0; first < stride; first += 32) {
    const vectors = (stride - first) >> 2;
    const from = dense.from(first);
    const to = out.from(first);
    if (vectors === 1) inline.always(gather(1, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 2) inline.always(gather(2, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 3) inline.always(gather(3, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 4) inline.always(gather(4, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 5) inline.always(gather(5, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 6) inline.always(gather(6, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 7) inline.always(gather(7, offsets, columns, values, rows, from, stride, to));
    else inline.always(gather(8, offsets, columns, values, rows, from, stride, to));
  }
}

function scatterRows(
  offsets: Ints,
  columns: Ints,
  values: Floats,
  rows: i32,
  dense: Floats,
  stride: i32,
  out: Floats,
): void {
  for (let first = 0; first < stride; first += 32) {
    const vectors = (stride - first) >> 2;
    const from = dense.from(first);
    const to = out.from(first);
    if (vectors === 1) inline.always(scatter(1, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 2) inline.always(scatter(2, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 3) inline.always(scatter(3, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 4) inline.always(scatter(4, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 5) inline.always(scatter(5, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 6) inline.always(scatter(6, offsets, columns, values, rows, from, stride, to));
    else if (vectors === 7) inline.always(scatter(7, offsets, columns, values, rows, from, stride, to));
    else inline.always(scatter(8, offsets, columns, values, rows, from, stride, to));
  }
}

/** A run of rows of a held sparse matrix. The host writes these five words for each. */
@unmanaged
class Band {
  offsets: Ints;
  columns: Ints;
  values: Floats;
  firstRow: i32;
  rows: i32;
}

function bandAt(bands: Ints, index: i32): Band {
  return changetype<Band>(bands.from(index * 5));
}

/** One band of A · dense. */
export function multiplyBand(task: i32, bands: Ints, dense: Floats, stride: i32, out: Floats): void {
  const band = bandAt(bands, task);
  gatherRows(
    band.offsets,
    band.columns,
    band.values,
    band.rows,
    dense,
    stride,
    out.from(band.firstRow * stride),
  );
}

/** The share of Aᵀ · dense that `bandsPerTask` bands give, as the task's own cols × stride part. */
export function multiplyBandsTransposed(
  task: i32,
  bands: Ints,
  bandCount: i32,
  bandsPerTask: i32,
  cols: i32,
  dense: Floats,
  stride: i32,
  parts: Floats,
): void {
  const part = parts.from(task * cols * stride);
  part.clear(cols * stride);
  const end = min(bandCount, (task + 1) * bandsPerTask);
  for (let index = task * bandsPerTask; index < end; index++) {
    const band = bandAt(bands, index);
    scatterRows(
      band.offsets,
      band.columns,
      band.values,
      band.rows,
      dense.from(band.firstRow * stride),
      stride,
      part,
    );
  }
}
