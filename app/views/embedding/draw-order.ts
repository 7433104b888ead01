let lastShuffle = new Uint32Array(0);

/** The same permutation each time, so that a picture does not change between visits. */
function shuffledCells(count: number): Uint32Array {
  if (lastShuffle.length === count) return lastShuffle;
  const order = new Uint32Array(count);
  for (let cell = 0, state = 1; cell < count; cell++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const slot = Math.floor((state / 2 ** 32) * (cell + 1));
    order[cell] = order[slot];
    order[slot] = cell;
  }
  lastShuffle = order;
  return order;
}

/** Shuffled, so that no batch hides another; highlighted cells come last, on top of the rest. */
export function drawOrder(count: number, highlight?: Uint8Array, shown?: Uint8Array): Uint32Array {
  const shuffled = shown ? shuffledCells(count).filter((cell) => shown[cell]) : shuffledCells(count);
  if (!highlight) return shuffled;
  const order = new Uint32Array(shuffled.length);
  for (let i = 0, below = 0, above = order.length; i < order.length; i++)
    order[highlight[shuffled[i]] ? --above : below++] = shuffled[i];
  return order;
}

/** At most `size` of the cells, evenly spaced and in their order. */
export function evenSample(cells: ArrayLike<number>, size: number): Uint32Array {
  const sample = new Uint32Array(Math.min(size, cells.length));
  for (let i = 0; i < sample.length; i++) sample[i] = cells[Math.floor((i * cells.length) / sample.length)];
  return sample;
}

export function positionsInOrder(positions: Float32Array, order: ArrayLike<number>): Float32Array {
  const ordered = new Float32Array(2 * order.length);
  for (let i = 0; i < order.length; i++) {
    ordered[2 * i] = positions[2 * order[i]];
    ordered[2 * i + 1] = positions[2 * order[i] + 1];
  }
  return ordered;
}

/** RGBA bytes. Cells that the mask leaves out get `muted`. */
export function colorsInOrder(colors: Uint32Array, order: Uint32Array, muted: number, mask?: Uint8Array) {
  const ordered = new Uint32Array(order.length);
  for (let i = 0; i < order.length; i++) ordered[i] = !mask || mask[order[i]] ? colors[order[i]] : muted;
  return new Uint8Array(ordered.buffer);
}
