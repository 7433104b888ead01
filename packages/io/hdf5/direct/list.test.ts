import { readFileSync, writeFileSync } from "node:fs";
import { constants, deflateSync } from "node:zlib";
import fc from "fast-check";
import { File } from "h5wasm";
import { describe, expect, it } from "vitest";
import { Random } from "#compute/random.ts";
import { testJob } from "#testing/job.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { TABLE_WORDS } from "../../archive/deflate-state.ts";
import { sourcesOfPaths } from "../../node/files.ts";
import { sourceOfBytes } from "../../source.ts";
import { arrayAt } from "../../tree/node.ts";
import { openHdf5 } from "../file.ts";
import { startLibrary } from "../library.ts";
import { unpackChunk } from "./chunks.gen.ts";

const { cpu } = (await testJob()).backend;
const library = await startLibrary();

describe("inflating", () => {
  /** The bytes, or nothing if they were refused. Those after the output must stay as they were. */
  function unpack(packed, size, shuffle = 0) {
    using scope = cpu.scope();
    const staged = scope.ints([scope.bytes(packed).byteOffset, packed.length]);
    const [out, sizes] = [scope.bytes(size + 64).fill(7), scope.ints(1)];
    cpu.run(unpackChunk, 1, staged, size, shuffle, scope.ints(TABLE_WORDS), scope.bytes(size), out, sizes);
    expect(out.subarray(size).every((byte) => byte === 7)).toBe(true);
    return sizes[0] === size ? Buffer.from(out.slice(0, size)) : undefined;
  }

  /** Skewed bytes, so that some words are long, with repeats from near and far. */
  const bytes = fc
    .tuple(fc.nat(), fc.constantFrom(0, 1, 300, 70_000), fc.nat(9))
    .map(([seed, size, copies]) => {
      const random = new Random(seed);
      const data = Buffer.alloc(size).map(() => -8 * Math.log(random.uniform()) * (1 + (seed % 5) ** 2));
      for (let i = 0; i < (copies * size) / 300; i++) {
        const [to, back] = [random.integer(size), 1 + random.integer(2 ** random.integer(16))];
        for (let at = to, end = to + random.integer(2 ** random.integer(10)); at < end; at++)
          data[at] = data[at - back];
      }
      return data;
    });
  const options = fc.record({
    level: fc.constantFrom(0, 1, 4, 9),
    strategy: fc.constantFrom(constants.Z_DEFAULT_STRATEGY, constants.Z_FIXED, constants.Z_RLE),
  });

  it("undoes zlib, and refuses a stream that is changed, cut or of another size", () => {
    const property = fc.property(bytes, options, fc.nat(), fc.nat(7), (data, chosen, at, bit) => {
      const packed = deflateSync(data, chosen);
      expect(unpack(packed, data.length)?.equals(data)).toBe(true);
      expect(unpack(packed, data.length + 1)).toBeUndefined();
      if (data.length > 0) expect(unpack(packed, data.length - 1)).toBeUndefined();
      expect(unpack(packed.subarray(0, at % packed.length), data.length)).toBeUndefined();
      packed[at % packed.length] ^= 1 << bit;
      expect(unpack(packed, data.length)?.equals(data) ?? true).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 120 });
  });

  it("undoes the shuffle filter", () => {
    expect([...unpack(deflateSync(Uint8Array.of(1, 3, 5, 2, 4, 6)), 6, 2)]).toEqual([1, 2, 3, 4, 5, 6]);
  });
});

describe("a list that the HDF5 library wrote", () => {
  const numbers = Array.from({ length: 3000 }, (_, at) => (at * at) % 101);
  const types = [Float32Array, Float64Array, Int32Array, Uint32Array, Uint16Array, Int8Array];
  const lists = [...types.map((type) => type.from(numbers)), BigInt64Array.from(numbers, BigInt)];
  // So many chunks need a tree of two levels.
  const storages = [{}, { chunks: [17] }, { chunks: [17], compression: "gzip" }];
  const file = new File("/lists.h5", "w");
  for (const [i, data] of lists.entries()) {
    for (const [j, storage] of storages.entries())
      file.create_dataset({ name: `${i}-${j}`, data, ...storage });
  }
  file.create_dataset({ name: "huge", data: BigInt64Array.of(1n, 2n ** 32n) });
  file.close();
  const path = scratchFolder()("lists.h5");
  writeFileSync(path, library.FS.readFile("/lists.h5"));

  it.each([
    ["on disk", sourcesOfPaths([path])[0]],
    ["in memory", sourceOfBytes(path, readFileSync(path))],
  ])("is read %s in any range, as floats or as indices", async (where, source) => {
    const { root, close } = await openHdf5(source);
    using scope = cpu.scope();
    for (const name of root.names.filter((name) => name !== "huge")) {
      const list = arrayAt(root, name).direct();
      expect(list.isCheap).toBe(where === "on disk" && !name.endsWith("2"));
      for (const [start, end] of [
        [0, 3000],
        [34, 34],
        [35, 35],
        [20, 23],
        [1001, 2999],
      ]) {
        for (const target of [scope.floats(end - start), scope.ints(end - start)]) {
          expect(list.read(cpu, start, target)).toBe(true);
          expect(target.join()).toBe(numbers.slice(start, end).join());
        }
      }
    }
    expect(arrayAt(root, "huge").direct().read(cpu, 0, scope.ints(2))).toBe(false);
    close();
    source.release?.();
  });
});
