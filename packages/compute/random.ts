import { range } from "./indices.ts";

function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return x ^ (x >>> 15);
}

function rotateLeft(x: number, bits: number): number {
  return (x << bits) | (x >>> (32 - bits));
}

/** Seeded random numbers (xoshiro128**; Blackman and Vigna 2021). */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(readonly seed: number) {
    const folded = seed ^ mix(Math.floor(seed / 2 ** 32));
    for (let i = 0; i < 4; i++) this.state[i] = mix(folded + Math.imul(i + 1, 0x9e3779b9));
  }

  /** A separate stream that depends on the seed and the name alone, not on what has been drawn so far. */
  fork(name: string | number): Random {
    let hash = mix(this.seed ^ 0x5bd1e995);
    for (const character of String(name)) hash = mix(hash + (character.codePointAt(0) ?? 0));
    return new Random(hash >>> 0);
  }

  uint32(): number {
    const s = this.state;
    const result = Math.imul(rotateLeft(Math.imul(s[1], 5), 7), 9);
    const shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotateLeft(s[3], 11);
    return result >>> 0;
  }

  /** Uniform on the open interval (0, 1). */
  uniform(): number {
    return (this.uint32() + 0.5) / 2 ** 32;
  }

  /** Uniform on 0 … count − 1. */
  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** An index drawn in proportion to non-negative weights; uniform if all are zero. */
  weighted(weights: ArrayLike<number>): number {
    let total = 0;
    for (let i = 0; i < weights.length; i++) total += weights[i];
    if (!(total > 0)) return this.integer(weights.length);
    const target = this.uniform() * total;
    for (let i = 0, sum = 0; i < weights.length; i++) {
      sum += weights[i];
      if (sum > target) return i;
    }
    return weights.length - 1;
  }

  /** Shuffles in place. */
  shuffle(items: Int32Array): Int32Array {
    for (let i = items.length - 1; i > 0; i--) {
      const j = this.integer(i + 1);
      const item = items[i];
      items[i] = items[j];
      items[j] = item;
    }
    return items;
  }

  permutation(count: number): Int32Array {
    return this.shuffle(range(count));
  }

  /** `size` distinct indices below `count` (all, if there are fewer), ascending. */
  sample(count: number, size: number): Int32Array {
    const items = range(count);
    if (size >= count) return items;
    for (let i = 0; i < size; i++) {
      const j = i + this.integer(count - i);
      const item = items[i];
      items[i] = items[j];
      items[j] = item;
    }
    return items.slice(0, size).sort();
  }

  /** `size` of the items (all, if there are fewer), in their order. */
  pick(items: Int32Array, size: number): Int32Array {
    return this.sample(items.length, size).map((position) => items[position]);
  }
}
