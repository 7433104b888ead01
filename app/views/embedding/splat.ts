// Cells as pixels, on the processor. A software adapter takes a hundred times as long for the same picture.

export interface Dots {
  /** An x, y pair per dot, in the order of drawing. */
  positions: Float32Array;
  /** Four bytes per dot: red, green, blue and opacity. */
  colors: Uint8Array;
  opacity: number;
  /** In pixels of the image, like `softness`: the width over which the edge fades. */
  radius: number;
  softness: number;
  /** A position lands on the pixel `left + x · scale`, `top − y · scale`. */
  scale: number;
  left: number;
  top: number;
}

export interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8ClampedArray;
}

/** A dot's centre is rounded to one of this many places within a pixel, each way. */
const PHASES = 4;

/** For each place of the centre: the pixels that a dot covers, as offsets, and how much, out of 256. */
function stampsOf({ radius, softness, opacity }: Dots, reach: number, stride: number) {
  const [starts, offsets, weights]: number[][] = [[0], [], []];
  for (let phase = 0; phase < PHASES * PHASES; phase++) {
    const [x, y] = [phase % PHASES, Math.floor(phase / PHASES)].map((step) => (step + 0.5) / PHASES - 0.5);
    for (let down = -reach; down <= reach; down++) {
      for (let across = -reach; across <= reach; across++) {
        const inside = Math.min(1, 0.5 + (radius - Math.hypot(across - x, down - y)) / softness);
        const weight = Math.round(256 * opacity * inside * inside * (3 - 2 * inside));
        if (inside <= 0 || weight === 0) continue;
        offsets.push(down * stride + across);
        weights.push(weight);
      }
    }
    starts.push(offsets.length);
  }
  return [starts, offsets, weights].map((list) => Int32Array.from(list));
}

/** Premultiplied colours, with a margin that spares each dot a test against the edges. All views share it. */
let scratch = new Int32Array(0);

function blend(dots: Dots, { width, height }: Pixels, reach: number, stride: number): void {
  const { positions, scale } = dots;
  const colors = new Int32Array(dots.colors.buffer, dots.colors.byteOffset, positions.length / 2);
  const [starts, offsets, weights] = stampsOf(dots, reach, stride);
  const [left, top, sums] = [dots.left + 2 * reach, dots.top + 2 * reach, scratch];
  const [right, bottom] = [width + 3 * reach, height + 3 * reach];
  for (let dot = 0; dot < colors.length; dot++) {
    const x = left + positions[2 * dot] * scale;
    const y = top - positions[2 * dot + 1] * scale;
    if (!(x >= reach && x < right && y >= reach && y < bottom)) continue;
    const centre = (y | 0) * stride + (x | 0);
    const phase = ((y * PHASES) & (PHASES - 1)) * PHASES + ((x * PHASES) & (PHASES - 1));
    // Two channels share each multiplication, a byte apart.
    const redBlue = colors[dot] & 0xff00ff;
    const greenAlpha = ((colors[dot] >>> 8) & 0xff) | 0xff0000;
    const opacity = (colors[dot] >>> 24) + 1;
    for (let at = starts[phase], end = starts[phase + 1]; at < end; at++) {
      const pixel = centre + offsets[at];
      const over = (weights[at] * opacity) >> 8;
      const under = sums[pixel];
      const even = Math.imul(redBlue, over) + Math.imul(under & 0xff00ff, 256 - over) + 0x800080;
      const odd = Math.imul(greenAlpha, over) + Math.imul((under >>> 8) & 0xff00ff, 256 - over) + 0x800080;
      sums[pixel] = ((even >>> 8) & 0xff00ff) | (odd & 0xff00ff00);
    }
  }
}

/** Replaces the whole image with the dots, each over those before it, on a clear ground. */
export function splat(dots: Dots, image: Pixels): void {
  const { width, height, data } = image;
  const reach = Math.ceil(dots.radius + dots.softness / 2);
  const stride = width + 4 * reach;
  const length = stride * (height + 4 * reach);
  if (scratch.length < length) scratch = new Int32Array(length);
  else scratch.fill(0, 0, length);
  blend(dots, image, reach, stride);

  const words = new Int32Array(data.buffer, data.byteOffset, width * height);
  for (let row = 0; row < height; row++) {
    const first = (row + 2 * reach) * stride + 2 * reach;
    words.set(scratch.subarray(first, first + width), row * width);
  }
  for (let pixel = 0; pixel < words.length; pixel++) {
    const alpha = words[pixel] >>> 24;
    if (alpha === 0 || alpha === 255) continue;
    for (let at = 4 * pixel; at < 4 * pixel + 3; at++) data[at] *= 255 / alpha;
  }
}
