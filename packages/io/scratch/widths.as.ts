// Lists of 32-bit numbers to and from 1 or 2 bytes each. A task takes whole runs of 8, so the lists need that slack.
import { Bytes, Floats, Ints } from "../../compute/wasm/kernel.as";
import { shareStart } from "../../compute/wasm/share.as";

/** Where the task's share of the list begins. */
function runStart(task: i32, tasks: i32, count: i32): i32 {
  return 8 * shareStart(task, tasks, (count + 7) / 8);
}

/** Sets each task's `widths` to the bytes that hold its values exactly: 1 or 2 as whole numbers, else 4. */
export function measureWidths(task: i32, tasks: i32, count: i32, values: Floats, widths: Ints): void {
  // Adding 2²³ leaves the nearest whole number in the low bits.
  const shift = f32x4.splat(8388608);
  let bits = i32x4.splat(0);
  let errors = bits;
  const end = runStart(task + 1, tasks, count);
  for (let at = runStart(task, tasks, count); at < end; at += 4) {
    const inList = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count - at));
    const four = v128.and(values.vector(at), inList);
    const shifted = f32x4.add(four, shift);
    bits = v128.or(bits, v128.xor(shifted, shift));
    errors = v128.or(errors, v128.xor(f32x4.sub(shifted, shift), four));
  }
  if (v128.any_true(errors) || v128.any_true(i32x4.shr_u(bits, 16))) widths[task] = 4;
  else widths[task] = v128.any_true(i32x4.shr_u(bits, 8)) ? 2 : 1;
}

export function narrow(
  task: i32,
  tasks: i32,
  count: i32,
  numbers: Ints,
  areFloats: bool,
  width: i32,
  packed: Bytes,
): void {
  const shift = f32x4.splat(8388608);
  const end = runStart(task + 1, tasks, count);
  for (let at = runStart(task, tasks, count); at < end; at += 8) {
    let low = v128.load(numbers.address(at));
    let high = v128.load(numbers.address(at), 16);
    if (areFloats) {
      low = v128.xor(f32x4.add(low, shift), shift);
      high = v128.xor(f32x4.add(high, shift), shift);
    }
    const shorts = i16x8.narrow_i32x4_u(low, high);
    const target = changetype<usize>(packed.from(at * width));
    if (width === 2) v128.store(target, shorts);
    else v128.store64_lane(target, i8x16.narrow_i16x8_u(shorts, shorts), 0);
  }
}

export function widen(
  task: i32,
  tasks: i32,
  count: i32,
  numbers: Ints,
  areFloats: bool,
  width: i32,
  packed: Bytes,
): void {
  const end = runStart(task + 1, tasks, count);
  for (let at = runStart(task, tasks, count); at < end; at += 8) {
    const source = changetype<usize>(packed.from(at * width));
    const shorts = width === 2 ? v128.load(source) : v128.load8x8_u(source);
    const low = i32x4.extend_low_i16x8_u(shorts);
    const high = i32x4.extend_high_i16x8_u(shorts);
    v128.store(numbers.address(at), areFloats ? f32x4.convert_i32x4_s(low) : low);
    v128.store(numbers.address(at), areFloats ? f32x4.convert_i32x4_s(high) : high, 16);
  }
}
