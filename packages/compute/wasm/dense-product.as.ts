import { Floats, thread } from "./kernel.as";
import { addProductStrip, packPanels } from "./tile.as";

/**
 * One `block` × `block` part of A · B, over one slice of the inner dimension.
 * Each slice has its own rows × cols matrix in `out`. A thread needs 3 · block² of `scratch`.
 */
export function multiplyBlock(
  task: i32,
  a: Floats,
  aRowStride: i32,
  aInnerStride: i32,
  b: Floats,
  bColumnStride: i32,
  bInnerStride: i32,
  rows: i32,
  cols: i32,
  inner: i32,
  sliceLength: i32,
  block: i32,
  scratch: Floats,
  out: Floats,
): void {
  const rowBlocks = (rows + block - 1) / block;
  const columnBlocks = (cols + block - 1) / block;
  const slice = task / (rowBlocks * columnBlocks);
  const firstRow = ((task / columnBlocks) % rowBlocks) * block;
  const firstColumn = (task % columnBlocks) * block;
  const height = min(block, rows - firstRow);
  const width = min(block, cols - firstColumn);
  const stride = (width + 7) & ~7;

  const packedA = scratch.from(thread * 3 * block * block);
  const packedB = packedA.from(block * block);
  const sums = packedB.from(block * block);
  sums.clear(((height + 3) & ~3) * stride);

  const end = min(inner, (slice + 1) * sliceLength);
  for (let start = slice * sliceLength; start < end; start += block) {
    const depth = min(block, end - start);
    const partA = a.from(firstRow * aRowStride + start * aInnerStride);
    const partB = b.from(firstColumn * bColumnStride + start * bInnerStride);
    packPanels(partA, aRowStride, aInnerStride, height, depth, 4, packedA);
    packPanels(partB, bColumnStride, bInnerStride, width, depth, 8, packedB);
    for (let row = 0; row < height; row += 4) {
      addProductStrip(
        packedA.from(row * depth),
        packedB,
        stride >> 3,
        depth,
        sums.from(row * stride),
        stride,
      );
    }
  }
  for (let row = 0; row < height; row++) {
    out.from((slice * rows + firstRow + row) * cols + firstColumn).copyFrom(sums.from(row * stride), width);
  }
}

/** Adds up `count` consecutive arrays of `length`, in order and in float64; `chunk` entries a task. */
export function sumParts(task: i32, parts: Floats, count: i32, length: i32, chunk: i32, out: Floats): void {
  const end = min(length, (task + 1) * chunk);
  for (let i = task * chunk; i < end; i++) {
    let sum: f64 = 0;
    for (let part = 0; part < count; part++) sum += parts[part * length + i];
    out[i] = sum as f32;
  }
}
