import { describe, expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { fromRows, rowRange } from "#compute/matrix.ts";
import { fromBlocks, toCsr } from "#compute/sparse.ts";
import { awkwardDataset, datasetOf, h5adSourceOf, rowsOf, sparseOfRows } from "#testing/datasets.ts";
import { openDataset } from "../open.ts";
import { narrowPointers, writeH5ad } from "./write.ts";

const reopen = async (dataset, options) => openDataset([await h5adSourceOf("saved.h5ad", dataset, options)]);

describe("writeH5ad", () => {
  it("gives back every name, column and annotation, in order", async () => {
    const saved = awkwardDataset();
    const read = await reopen(saved);
    expect(rowsOf(read.matrix)).toEqual(rowsOf(saved.matrix));
    for (const key of ["cellNames", "geneNames", "geneIds", "obs", "var", "obsm", "varm", "uns"]) {
      expect([...read[key]], key).toEqual([...saved[key]]);
    }
    expect([...read.uns.get("runs").keys()]).toEqual(["z/1", "a"]);
    expect(read.notices).toEqual([]);
  });

  it("records what the values are, so that they are not guessed again", async () => {
    const read = await reopen(datasetOf(sparseOfRows([[0.5, 2]])));
    expect(read.valueKind).toBe("counts");
  });

  it("streams a matrix of several blocks and chunks, reading each block once", async () => {
    const [rows, cols] = [15_000, 10];
    const blocks = [1, 2, 3].map((value) => ({
      rows,
      cols,
      offsets: Int32Array.from({ length: rows + 1 }, (_, row) => row * cols),
      columns: Int32Array.from({ length: rows * cols }, (_, entry) => entry % cols),
      values: Float32Array.from({ length: rows * cols }, (_, entry) => value + entry),
    }));
    const matrix = fromBlocks(cols, blocks);
    const asked = [];
    const counted = { ...matrix, block: (index) => blocks[asked.push(index) && index] };
    const read = await reopen(datasetOf(counted));
    expect(asked).toEqual([0, 1, 2]);
    expect(
      Buffer.from(toCsr(read.matrix).values.buffer).equals(Buffer.from(toCsr(matrix).values.buffer)),
    ).toBe(true);
    expect(read.cellNames.at(-1)).toBe("cell_45000");
  });

  it("leaves corrected expression in the file, and carries it into the next save", async () => {
    const corrected = fromRows([
      [1, 2],
      [3, 4],
      [5, 6],
    ]);
    const streamedObsm = new Map([
      ["corrected_mnn", { cols: 2, block: async (a, b) => rowRange(corrected, a, b) }],
    ]);
    const read = await reopen(await reopen(awkwardDataset(), { streamedObsm }));
    expect(read.obsm.has("corrected_mnn")).toBe(false);
    expect(await read.streamedObsm.get("corrected_mnn").block(1, 3)).toEqual(rowRange(corrected, 1, 3));
  });

  it("writes and reads beyond 4 GB, touching only what is asked for", async () => {
    const [rows, cols] = [160, 2 ** 23];
    const zeros = { rows: 1, cols, data: new Float32Array(cols) };
    const written = [];
    const sink = { write: (at, bytes) => bytes.length < cols && written.push([at, bytes.slice()]) };
    const matrix = sparseOfRows(Array.from({ length: rows }, (_, row) => [row]));
    const streamedObsm = new Map([["corrected_x", { cols, block: async () => zeros }]]);
    await writeH5ad(datasetOf(matrix), sink, { streamedObsm });

    let bytesRead = 0;
    const read = (offset, length) => {
      const result = new Uint8Array(length);
      for (const [at, bytes] of written.filter(([start]) => start < offset + length)) {
        result.set(bytes.subarray(Math.max(0, offset - at), offset + length - at), Math.max(0, at - offset));
      }
      bytesRead += length;
      return result;
    };
    const size = Math.max(...written.map(([at, bytes]) => at + bytes.length));
    const dataset = await openDataset([{ path: "large.h5ad", size, read }]);
    expect(size).toBeGreaterThan(2 ** 32);
    expect([dataset.cellNames.at(-1), rowsOf(dataset.matrix).at(-1)]).toEqual(["cell_160", [159]]);
    expect(bytesRead).toBeLessThan(2 ** 20);
  });

  it("widens the pointers past 2³¹ entries", () => {
    expect(narrowPointers(Float64Array.of(0, 2 ** 31 - 1))).toBeInstanceOf(Int32Array);
    expect(narrowPointers(Float64Array.of(0, 2 ** 31))).toEqual(BigInt64Array.of(0n, 2n ** 31n));
  });

  it("stops when cancelled", async () => {
    const monitor = createMonitor({ signal: AbortSignal.abort() });
    await expect(reopen(awkwardDataset(), { monitor })).rejects.toMatchObject({ name: "AbortError" });
  });
});
