import { Bytes, Doubles, Floats, Ints, thread } from "./kernel.as";
import { shareStart } from "./share.as";
import { Simd } from "./simd.as";

// Dense operands have `stride` floats a row, a multiple of 4. Up to 8 vectors of a row stay in registers;
// each width gets its own copy of the loop, in which the tests on `vectors` are folded away. So does each size of column index.

/** A run of rows of a held sparse matrix. The host writes these five words for each. */
@unmanaged
class Band {
  offsets: Ints;
  /** Of 16 bits each, or 32 if the matrix is `wide`. */
  columns: usize;
  values: Floats;
  firstRow: i32;
  rows: i32;
}

function bandAt(bands: Ints, index: i32): Band {
  return changetype<Band>(bands.from(index * 5));
}

function columnAt(wide: bool, columns: usize, entry: i32): i32 {
  return wide ? load<i32>(columns + ((entry as usize) << 2)) : load<u16>(columns + ((entry as usize) << 1));
}

function gather(vectors: i32, wide: bool, band: Band, dense: Floats, stride: i32, out: Floats): void {
  const offsets = band.offsets;
  const columns = band.columns;
  const values = band.values;
  const rows = band.rows;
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
      const from = dense.address(inline.always(columnAt(wide, columns, entry)) * stride);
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

function scatter(vectors: i32, wide: bool, band: Band, dense: Floats, stride: i32, out: Floats): void {
  const offsets = band.offsets;
  const columns = band.columns;
  const values = band.values;
  const rows = band.rows;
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
      const to = out.address(inline.always(columnAt(wide, columns, entry)) * stride);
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

// The iterative solvers' width has loops of its own, which take four entries at a time. They add in the same
// order as the others, so a column's result does not depend on how many are beside it.

function gatherEight(band: Band, dense: Floats, out: Floats): void {
  const base = dense.address(0);
  for (let row = 0; row < band.rows; row++) {
    let low = f32x4.splat(0);
    let high = low;
    let value = band.values.address(band.offsets[row]);
    let column = band.columns + ((band.offsets[row] as usize) << 1);
    const end = band.values.address(band.offsets[row + 1]);
    for (; value + 16 <= end; value += 16, column += 8) {
      const from0 = base + ((load<u16>(column, 0) as usize) << 5);
      const value0 = v128.load32_splat(value, 0);
      low = Simd.addProduct(low, value0, v128.load(from0));
      high = Simd.addProduct(high, value0, v128.load(from0, 16));
      const from1 = base + ((load<u16>(column, 2) as usize) << 5);
      const value1 = v128.load32_splat(value, 4);
      low = Simd.addProduct(low, value1, v128.load(from1));
      high = Simd.addProduct(high, value1, v128.load(from1, 16));
      const from2 = base + ((load<u16>(column, 4) as usize) << 5);
      const value2 = v128.load32_splat(value, 8);
      low = Simd.addProduct(low, value2, v128.load(from2));
      high = Simd.addProduct(high, value2, v128.load(from2, 16));
      const from3 = base + ((load<u16>(column, 6) as usize) << 5);
      const value3 = v128.load32_splat(value, 12);
      low = Simd.addProduct(low, value3, v128.load(from3));
      high = Simd.addProduct(high, value3, v128.load(from3, 16));
    }
    for (; value < end; value += 4, column += 2) {
      const from = base + ((load<u16>(column) as usize) << 5);
      low = Simd.addProduct(low, v128.load32_splat(value), v128.load(from));
      high = Simd.addProduct(high, v128.load32_splat(value), v128.load(from, 16));
    }
    out.setVector(8 * row, low);
    out.setVector(8 * row + 4, high);
  }
}

function addEight(base: usize, column: u16, value: v128, low: v128, high: v128): void {
  const to = base + ((column as usize) << 5);
  v128.store(to, Simd.addProduct(v128.load(to), value, low));
  v128.store(to, Simd.addProduct(v128.load(to, 16), value, high), 16);
}

function scatterEight(band: Band, dense: Floats, out: Floats): void {
  const base = out.address(0);
  for (let row = 0; row < band.rows; row++) {
    const low = dense.vector(8 * row);
    const high = dense.vector(8 * row + 4);
    let value = band.values.address(band.offsets[row]);
    let column = band.columns + ((band.offsets[row] as usize) << 1);
    const end = band.values.address(band.offsets[row + 1]);
    for (; value + 16 <= end; value += 16, column += 8) {
      inline.always(addEight(base, load<u16>(column, 0), v128.load32_splat(value, 0), low, high));
      inline.always(addEight(base, load<u16>(column, 2), v128.load32_splat(value, 4), low, high));
      inline.always(addEight(base, load<u16>(column, 4), v128.load32_splat(value, 8), low, high));
      inline.always(addEight(base, load<u16>(column, 6), v128.load32_splat(value, 12), low, high));
    }
    for (; value < end; value += 4, column += 2)
      inline.always(addEight(base, load<u16>(column), v128.load32_splat(value), low, high));
  }
}

function gatherWidths(wide: bool, band: Band, dense: Floats, stride: i32, out: Floats): void {
  for (let first = 0; first < stride; first += 32) {
    const vectors = (stride - first) >> 2;
    const from = dense.from(first);
    const to = out.from(first);
    if (vectors === 1) inline.always(gather(1, wide, band, from, stride, to));
    else if (vectors === 2) inline.always(gather(2, wide, band, from, stride, to));
    else if (vectors === 3) inline.always(gather(3, wide, band, from, stride, to));
    else if (vectors === 4) inline.always(gather(4, wide, band, from, stride, to));
    else if (vectors === 5) inline.always(gather(5, wide, band, from, stride, to));
    else if (vectors === 6) inline.always(gather(6, wide, band, from, stride, to));
    else if (vectors === 7) inline.always(gather(7, wide, band, from, stride, to));
    else inline.always(gather(8, wide, band, from, stride, to));
  }
}

function gatherRows(wide: bool, band: Band, dense: Floats, stride: i32, out: Floats): void {
  if (stride === 8 && !wide) gatherEight(band, dense, out);
  else if (wide) inline.always(gatherWidths(true, band, dense, stride, out));
  else inline.always(gatherWidths(false, band, dense, stride, out));
}

function scatterWidths(wide: bool, band: Band, dense: Floats, stride: i32, out: Floats): void {
  for (let first = 0; first < stride; first += 32) {
    const vectors = (stride - first) >> 2;
    const from = dense.from(first);
    const to = out.from(first);
    if (vectors === 1) inline.always(scatter(1, wide, band, from, stride, to));
    else if (vectors === 2) inline.always(scatter(2, wide, band, from, stride, to));
    else if (vectors === 3) inline.always(scatter(3, wide, band, from, stride, to));
    else if (vectors === 4) inline.always(scatter(4, wide, band, from, stride, to));
    else if (vectors === 5) inline.always(scatter(5, wide, band, from, stride, to));
    else if (vectors === 6) inline.always(scatter(6, wide, band, from, stride, to));
    else if (vectors === 7) inline.always(scatter(7, wide, band, from, stride, to));
    else inline.always(scatter(8, wide, band, from, stride, to));
  }
}

function scatterRows(wide: bool, band: Band, dense: Floats, stride: i32, out: Floats): void {
  if (stride === 8 && !wide) scatterEight(band, dense, out);
  else if (wide) inline.always(scatterWidths(true, band, dense, stride, out));
  else inline.always(scatterWidths(false, band, dense, stride, out));
}

/** Copies a share of a block's entries to where they are held. */
export function packEntries(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  wide: bool,
  heldColumns: Bytes,
  heldValues: Floats,
): void {
  const start = offsets[shareStart(task, tasks, rows)];
  const end = offsets[shareStart(task + 1, tasks, rows)];
  heldValues.from(start).copyFrom(values.from(start), end - start);
  if (wide) {
    changetype<Ints>(heldColumns)
      .from(start)
      .copyFrom(columns.from(start), end - start);
    return;
  }
  const shorts = changetype<usize>(heldColumns);
  let entry = start;
  for (; entry + 8 <= end; entry += 8) {
    const eight = i16x8.narrow_i32x4_u(
      v128.load(columns.address(entry)),
      v128.load(columns.address(entry), 16),
    );
    v128.store(shorts + ((entry as usize) << 1), eight);
  }
  for (; entry < end; entry++) store<u16>(shorts + ((entry as usize) << 1), columns[entry]);
}

/** One band of A · dense. */
export function multiplyBand(
  task: i32,
  bands: Ints,
  wide: bool,
  dense: Floats,
  stride: i32,
  out: Floats,
): void {
  const band = bandAt(bands, task);
  gatherRows(wide, band, dense, stride, out.from(band.firstRow * stride));
}

/** The share of Aᵀ · dense that `bandsPerTask` bands give, as the task's own cols × stride part. */
export function multiplyBandsTransposed(
  task: i32,
  bands: Ints,
  wide: bool,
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
    scatterRows(wide, band, dense.from(band.firstRow * stride), stride, part);
  }
}

/**
 * Like `multiplyBandsTransposed`, for Aᵀ · Y with Y = weights · (A · dense − shift). Each band is used twice while
 * it is in the cache. `totals` gets each task's column sums of Y.
 * @param scratch - `scratchLength` floats for each thread: the most rows of a band × stride.
 */
export function multiplyBandsTwice(
  task: i32,
  bands: Ints,
  wide: bool,
  bandCount: i32,
  bandsPerTask: i32,
  cols: i32,
  dense: Floats,
  stride: i32,
  parts: Floats,
  shift: Doubles,
  weights: Doubles,
  scratch: Floats,
  scratchLength: i32,
  totals: Doubles,
): void {
  const part = parts.from(task * cols * stride);
  part.clear(cols * stride);
  const products = scratch.from(thread * scratchLength);
  const total = totals.from(task * stride);
  const end = min(bandCount, (task + 1) * bandsPerTask);
  for (let index = task * bandsPerTask; index < end; index++) {
    const band = bandAt(bands, index);
    gatherRows(wide, band, dense, stride, products);
    for (let row = 0, at = 0; row < band.rows; row++) {
      const weight = weights[band.firstRow + row];
      for (let col = 0; col < stride; col++, at++) {
        products[at] = (weight * (products[at] - shift[col])) as f32;
        total[col] += products[at];
      }
    }
    scatterRows(wide, band, products, stride, part);
  }
}
