// Linear layers on sparse inputs. Counts are sparse, ReLU zeroes half of every hidden layer, and one-hot codes and the
// bias are single entries: so one product serves all layers, and skips half of the work of a dense one.
//
// An input is held as lists, by cell and again by input. List i starts at entry i · capacity. An entry is two words:
// the byte at which its row starts in a panel, and its value.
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
    lengths[row] = length + 1;
  }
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
  transposedLengths.from(first).clear(last - first);
  for (let row = 0; row < size; row++) {
    const list = lists.from(2 * row * capacity);
    const length = lengths[row];
    let entry = 0;
    for (let beyond = length; entry < beyond; ) {
      const middle = (entry + beyond) >> 1;
      if (list[2 * middle] >> ROW_SHIFT < first) entry = middle + 1;
      else beyond = middle;
    }
    for (; entry < length; entry++) {
      const input = list[2 * entry] >> ROW_SHIFT;
      if (input >= last) break;
      const place = transposedLengths[input];
      transposedLengths[input] = place + 1;
      const value = reinterpret<f32>(list[2 * entry + 1]);
      inline.always(put(transposed, input * transposedCapacity + place, row, value));
    }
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
  for (let entry = list.address(0); entry !== end; entry += 8) {
    const row = panel.address(0) + load<u32>(entry);
    const value = v128.load32_splat(entry, 4);
    s0 = Simd.addProduct(s0, value, v128.load(row));
    s1 = Simd.addProduct(s1, value, v128.load(row, 16));
    s2 = Simd.addProduct(s2, value, v128.load(row, 32));
    s3 = Simd.addProduct(s3, value, v128.load(row, 48));
    s4 = Simd.addProduct(s4, value, v128.load(row, 64));
    s5 = Simd.addProduct(s5, value, v128.load(row, 80));
    s6 = Simd.addProduct(s6, value, v128.load(row, 96));
    s7 = Simd.addProduct(s7, value, v128.load(row, 112));
  }
  sums.setVector(0, s0);
  sums.setVector(4, s1);
  sums.setVector(8, s2);
  sums.setVector(12, s3);
  sums.setVector(16, s4);
  sums.setVector(20, s5);
  sums.setVector(24, s6);
  sums.setVector(28, s7);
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
      const from = gradients.from(row * width + col);
      for (let i = 0; i < PANEL; i += 4) packed.setVector(row * PANEL + i, from.vector(i));
    }
    for (let row = 0, entry = 0; passesBack && row < size; entry += lengths[row++]) {
      const list = lists.from(2 * row * capacity);
      addRowProducts(list, lengths[row], panel, packed.from(row * PANEL), lanes.from(4 * entry));
    }
    for (let input = firstInput; input < lastInput; input++) {
      combineRows(transposed.from(2 * input * transposedCapacity), transposedLengths[input], packed, sums);
      for (let i = 0; i < PANEL; i += 4)
        Adam.update(panel.from(input * PANEL + i), sums.vector(i), modelSize, rate, unbias);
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
