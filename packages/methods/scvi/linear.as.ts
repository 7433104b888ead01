// Linear layers on sparse inputs. Counts are sparse, ReLU zeroes half of every hidden layer, and one-hot codes and the
// bias are single entries: so one product serves all layers, and skips half of the work of a dense one.
//
// An input is held as lists, by cell and again by input. List i starts at entry i · capacity. An entry is two words:
// the byte at which its row starts in a panel, and its value. `combineRows` reads two entries at a time, so an
// entry of value 0 follows the last.
import { Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { shareStart } from "../../compute/wasm/share.as";
import { Simd } from "../../compute/wasm/simd.as";
import { Adam } from "./shared.as";

const PANEL = 32;
/** From a row's index to its byte in a panel. */
const ROW_SHIFT = 7;

function put(list: Ints, length: i32, row: i32, value: f32): void {
  list[2 * length] = row << ROW_SHIFT;
  list[2 * length + 1] = reinterpret<i32>(value);
}

/** Lists log1p of one cell's counts, and the bias. The counts have three values to spare at their end. */
export function listCounts(
  task: i32,
  tasks: i32,
  cells: Ints,
  size: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  genes: i32,
  lists: Ints,
  lengths: Ints,
  capacity: i32,
): void {
  for (let row = shareStart(task, tasks, size); row < shareStart(task + 1, tasks, size); row++) {
    const start = offsets[cells[row]];
    const length = offsets[cells[row] + 1] - start;
    const list = lists.from(2 * row * capacity);
    for (let i = 0; i < length; i += 4) {
      const bytes = i32x4.shl(v128.load(columns.address(start + i)), ROW_SHIFT);
      const logs = Simd.log1p(values.vector(start + i));
      v128.store(list.address(2 * i), v128.shuffle<i32>(bytes, logs, 0, 4, 1, 5));
      v128.store(list.address(2 * i + 4), v128.shuffle<i32>(bytes, logs, 2, 6, 3, 7));
    }
    put(list, length, genes, 1);
    put(list, length + 1, 0, 0);
    lengths[row] = length + 1;
  }
}

/** Lists each cell's non-zero units, its one-hot columns and the bias. */
export function listUnits(
  _task: i32,
  activations: Floats,
  stride: i32,
  size: i32,
  units: i32,
  inputs: i32,
  codes: Ints,
  covariates: i32,
  lists: Ints,
  lengths: Ints,
  capacity: i32,
): void {
  for (let row = 0; row < size; row++) {
    const list = lists.from(2 * row * capacity);
    let length = 0;
    for (let unit = 0; unit < units; unit++) {
      const value = activations[row * stride + unit];
      inline.always(put(list, length, unit, value));
      length += (reinterpret<i32>(value) !== 0) as i32;
    }
    for (let i = 0; i < covariates; i++) put(list, length++, units + codes[row * covariates + i], 1);
    put(list, length, inputs - 1, 1);
    put(list, length + 1, 0, 0);
    lengths[row] = length + 1;
  }
}

/** The first entry of an ascending list whose row is `row` or later. */
function firstFrom(list: Ints, length: i32, row: i32): i32 {
  let entry = 0;
  for (let beyond = length; entry < beyond; ) {
    const middle = (entry + beyond) >> 1;
    if (list[2 * middle] >> ROW_SHIFT < row) entry = middle + 1;
    else beyond = middle;
  }
  return entry;
}

/** Makes the lists of a share of the inputs from those of the cells. */
export function transposeLists(
  task: i32,
  tasks: i32,
  lists: Ints,
  lengths: Ints,
  capacity: i32,
  size: i32,
  inputs: i32,
  transposed: Ints,
  transposedLengths: Ints,
  transposedCapacity: i32,
): void {
  const first = shareStart(task, tasks, inputs);
  const last = shareStart(task + 1, tasks, inputs);
  // Until the end, a length's place holds the address of its list's next entry.
  const cursors = transposedLengths.address(0);
  for (let input = first; input < last; input++)
    transposedLengths[input] = transposed.address(2 * input * transposedCapacity) as i32;
  for (let row = 0; row < size; row++) {
    const rowByte = row << ROW_SHIFT;
    const list = lists.from(2 * row * capacity);
    const length = lengths[row];
    const end = list.address(2 * firstFrom(list, length, last));
    for (let entry = list.address(2 * firstFrom(list, length, first)); entry !== end; entry += 8) {
      const cursor = cursors + (load<u32>(entry) >> (ROW_SHIFT - 2));
      const to = load<u32>(cursor);
      store<u32>(cursor, to + 8);
      store<i32>(to, rowByte);
      store<i32>(to, load<i32>(entry, 4), 4);
    }
  }
  for (let input = first; input < last; input++) {
    const list = transposed.from(2 * input * transposedCapacity);
    const length = ((transposedLengths[input] as usize) - list.address(0)) >> 3;
    transposedLengths[input] = length as i32;
    put(list, length as i32, 0, 0);
  }
}

/** The sum of the panel's listed rows, each times its value. */
function combineRows(list: Ints, length: i32, panel: Floats, sums: Floats): void {
  let s0 = f32x4.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let s4 = s0;
  let s5 = s0;
  let s6 = s0;
  let s7 = s0;
  const end = list.address(2 * length);
  for (let entry = list.address(0); entry < end; entry += 16) {
    const rowA = panel.address(0) + load<u32>(entry);
    const a = v128.load32_splat(entry, 4);
    const rowB = panel.address(0) + load<u32>(entry, 8);
    const b = v128.load32_splat(entry, 12);
    s0 = Simd.addProduct(Simd.addProduct(s0, a, v128.load(rowA, 0)), b, v128.load(rowB, 0));
    s1 = Simd.addProduct(Simd.addProduct(s1, a, v128.load(rowA, 16)), b, v128.load(rowB, 16));
    s2 = Simd.addProduct(Simd.addProduct(s2, a, v128.load(rowA, 32)), b, v128.load(rowB, 32));
    s3 = Simd.addProduct(Simd.addProduct(s3, a, v128.load(rowA, 48)), b, v128.load(rowB, 48));
    s4 = Simd.addProduct(Simd.addProduct(s4, a, v128.load(rowA, 64)), b, v128.load(rowB, 64));
    s5 = Simd.addProduct(Simd.addProduct(s5, a, v128.load(rowA, 80)), b, v128.load(rowB, 80));
    s6 = Simd.addProduct(Simd.addProduct(s6, a, v128.load(rowA, 96)), b, v128.load(rowB, 96));
    s7 = Simd.addProduct(Simd.addProduct(s7, a, v128.load(rowA, 112)), b, v128.load(rowB, 112));
  }
  v128.store(sums.address(0), s0, 0);
  v128.store(sums.address(0), s1, 16);
  v128.store(sums.address(0), s2, 32);
  v128.store(sums.address(0), s3, 48);
  v128.store(sums.address(0), s4, 64);
  v128.store(sums.address(0), s5, 80);
  v128.store(sums.address(0), s6, 96);
  v128.store(sums.address(0), s7, 112);
}

/** Adds the dot product of `vector` with each listed row of the panel to that entry's four lanes. */
function addRowProducts(list: Ints, length: i32, panel: Floats, vector: Floats, lanes: Floats): void {
  const v0 = vector.vector(0);
  const v1 = vector.vector(4);
  const v2 = vector.vector(8);
  const v3 = vector.vector(12);
  const v4 = vector.vector(16);
  const v5 = vector.vector(20);
  const v6 = vector.vector(24);
  const v7 = vector.vector(28);
  const end = list.address(2 * length);
  for (let entry = list.address(0), to = lanes.address(0); entry !== end; entry += 8, to += 16) {
    const row = panel.address(0) + load<u32>(entry);
    let even = Simd.addProduct(v128.load(to), v0, v128.load(row));
    let odd = f32x4.mul(v1, v128.load(row, 16));
    even = Simd.addProduct(even, v2, v128.load(row, 32));
    odd = Simd.addProduct(odd, v3, v128.load(row, 48));
    even = Simd.addProduct(even, v4, v128.load(row, 64));
    odd = Simd.addProduct(odd, v5, v128.load(row, 80));
    even = Simd.addProduct(even, v6, v128.load(row, 96));
    odd = Simd.addProduct(odd, v7, v128.load(row, 112));
    v128.store(to, f32x4.add(even, odd));
  }
}

function updateRow(weights: Floats, gradients: Floats, modelSize: i32, rate: f32, unbias: f32): void {
  let at = 0;
  do {
    Adam.update(weights.from(at), gradients.vector(at), modelSize, rate, unbias);
    at += 4;
  } while (at < PANEL);
}

/** A layer's outputs, for one share of the panels and one of the cells. */
export function forward(
  task: i32,
  panelShares: i32,
  rowShares: i32,
  lists: Ints,
  lengths: Ints,
  capacity: i32,
  size: i32,
  weights: Floats,
  inputs: i32,
  width: i32,
  outputs: Floats,
): void {
  const share = task / rowShares;
  const firstRow = shareStart(task % rowShares, rowShares, size);
  const lastRow = shareStart((task % rowShares) + 1, rowShares, size);
  const last = PANEL * shareStart(share + 1, panelShares, width / PANEL);
  for (let col = PANEL * shareStart(share, panelShares, width / PANEL); col < last; col += PANEL) {
    const panel = weights.from(col * inputs);
    for (let row = firstRow; row < lastRow; row++)
      combineRows(lists.from(2 * row * capacity), lengths[row], panel, outputs.from(row * width + col));
  }
}

/**
 * Takes Adam's step on one share of the panels and one of the inputs; no gradient of a weight is ever stored.
 * With `passesBack` (and one share of inputs), it leaves its part of the gradient at each listed entry in `parts`.
 */
export function backward(
  task: i32,
  panelShares: i32,
  inputShares: i32,
  lists: Ints,
  lengths: Ints,
  capacity: i32,
  transposed: Ints,
  transposedLengths: Ints,
  transposedCapacity: i32,
  size: i32,
  weights: Floats,
  inputs: i32,
  width: i32,
  gradients: Floats,
  passesBack: bool,
  parts: Floats,
  scratch: Floats,
  scratchStride: i32,
  modelSize: i32,
  rate: f32,
  unbias: f32,
): void {
  const sums = scratch.from(thread * scratchStride);
  const packed = sums.from(PANEL);
  const lanes = packed.from(size * PANEL);
  let entries = 0;
  for (let row = 0; passesBack && row < size; row++) entries += lengths[row];
  lanes.clear(4 * entries);

  const share = task / inputShares;
  const firstInput = shareStart(task % inputShares, inputShares, inputs);
  const lastInput = shareStart((task % inputShares) + 1, inputShares, inputs);
  const last = PANEL * shareStart(share + 1, panelShares, width / PANEL);
  for (let col = PANEL * shareStart(share, panelShares, width / PANEL); col < last; col += PANEL) {
    const panel = weights.from(col * inputs);
    for (let row = 0; row < size; row++) {
      const from = gradients.address(row * width + col);
      const to = packed.address(row * PANEL);
      v128.store(to, v128.load(from, 0), 0);
      v128.store(to, v128.load(from, 16), 16);
      v128.store(to, v128.load(from, 32), 32);
      v128.store(to, v128.load(from, 48), 48);
      v128.store(to, v128.load(from, 64), 64);
      v128.store(to, v128.load(from, 80), 80);
      v128.store(to, v128.load(from, 96), 96);
      v128.store(to, v128.load(from, 112), 112);
    }
    for (let row = 0, entry = 0; passesBack && row < size; entry += lengths[row++]) {
      const list = lists.from(2 * row * capacity);
      addRowProducts(list, lengths[row], panel, packed.from(row * PANEL), lanes.from(4 * entry));
    }
    for (let input = firstInput; input < lastInput; input++) {
      combineRows(transposed.from(2 * input * transposedCapacity), transposedLengths[input], packed, sums);
      updateRow(panel.from(input * PANEL), sums, modelSize, rate, unbias);
    }
  }
  const part = parts.from(share * size * capacity);
  for (let entry = 0; entry < entries; entry++) part[entry] = Simd.sum(lanes.vector(4 * entry));
}

/** Sums the parts of `backward` into the gradient at the layer's units, which is 0 wherever a unit was. */
export function collectGradients(
  _task: i32,
  parts: Floats,
  shares: i32,
  lists: Ints,
  lengths: Ints,
  capacity: i32,
  size: i32,
  units: i32,
  gradients: Floats,
  stride: i32,
): void {
  let entries = 0;
  for (let row = 0; row < size; row++) entries += lengths[row];
  for (let share = 1; share < shares; share++)
    Simd.addScaled(parts, parts.from(share * size * capacity), 1, entries);
  gradients.clear(size * stride);
  for (let row = 0, first = 0; row < size; first += lengths[row++]) {
    for (let entry = 0; entry < lengths[row]; entry++) {
      const unit = lists[2 * (row * capacity + entry)] >> ROW_SHIFT;
      if (unit < units) gradients[row * stride + unit] = parts[first + entry];
    }
  }
}
