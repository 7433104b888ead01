import { describe, expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { fromRows, rowRange } from "#compute/matrix.ts";
import { fromBlocks, toCsr, toDense } from "#compute/sparse.ts";
import { awkwardDataset, datasetOf, h5adSourceOf, rowsOf, sparseOfRows } from "#testing/datasets.ts";
import { fixture } from "#testing/file-fixtures.ts";
import { subsetDataset } from "#workbench/project/subset.ts";
import { openHdf5 } from "../hdf5/file.ts";
import { Hdf5Writer } from "../hdf5/write/writer.ts";
import { openDataset } from "../open.ts";
import { MemorySink } from "../sink.ts";
import { sourceOfBytes } from "../source.ts";
import { writeH5ad } from "./write.ts";
import { contentOfMatrix, writeSparse } from "./write-sparse.ts";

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

  it.each([
    [4, 100, 4],
    [3, 100, 8],
    [3, 0, 8],
  ])(
    "widens indices with indptr from %i values, of an estimated %i, to %i bytes",
    async (wideFrom, estimate, size) => {
      const sink = new MemorySink();
      const writer = new Hdf5Writer(sink);
      const content = { ...contentOfMatrix(awkwardDataset().matrix, "float32", async () => {}), estimate };
      writer.finish(await writeSparse(writer, content, {}, wideFrom));
      const { root, close } = await openHdf5(
        sourceOfBytes("X", new Uint8Array(await sink.toBlob().arrayBuffer())),
      );
      expect(["indices", "indptr"].map((name) => root.child(name).format.size)).toEqual([size, size]);
      expect([...(await root.child("indices").numbers())]).toEqual([0, 0, 1]);
      close();
    },
  );

  it("compresses several chunks of any shape, and reads them back", async () => {
    const rows = Array.from({ length: 30_000 }, (_, row) =>
      [1, 2, 3, 4, 5].map((col) => 1 + ((row * col) % 7)),
    );
    const dataset = datasetOf(sparseOfRows(rows), { obsm: new Map([["X_pca", fromRows(rows)]]) });
    const [plain, packed] = [
      await h5adSourceOf("a", dataset),
      await h5adSourceOf("b", dataset, { gzip: true }),
    ];
    expect(packed.size).toBeLessThan(plain.size - 1.5e6);
    const read = await openDataset([packed]);
    for (const { data } of [toDense(read.matrix), read.obsm.get("X_pca")])
      expect(Buffer.from(data.buffer).equals(Buffer.from(fromRows(rows).data.buffer))).toBe(true);
  });

  it.each(["layers.h5ad", "before-0.7.zarr.zip", "before-0.7.h5ad", "csc-latest.h5ad"])(
    "carries every matrix of %s over, on the kept cells",
    async (name) => {
      const kept = Int32Array.of(1, 4, 5, 11);
      const given = await openDataset([fixture(name)]);
      const saved = await h5adSourceOf("saved.h5ad", subsetDataset(given, kept));
      const layers = given.choices.find(({ option }) => option === "layer")?.available ?? [undefined];
      for (const layer of layers) {
        const whole = await openDataset([fixture(name)], { layer });
        const moved = layer === "X" && given.matrixName !== "X" ? "X_input" : layer;
        const read = await openDataset([saved], { layer: moved });
        expect(rowsOf(read.matrix), layer).toEqual(rowsOf(subsetDataset(whole, kept).matrix));
      }
      const { input } = await openDataset([saved]);
      expect(input.unread).toEqual(expect.arrayContaining(given.input.unread.filter((path) => path !== "X")));
    },
  );

  it("names a layer that it cannot read and copies the others, unless it must lose nothing", async () => {
    const given = await openDataset([fixture("encodings.zarr.zip")]);
    const notices = [];
    const saved = await reopen(given, { monitor: createMonitor({ notice: (text) => notices.push(text) }) });
    expect(notices).toEqual([expect.stringContaining("layers/lzma is not carried over")]);
    expect(saved.input.unread).toEqual(given.input.unread.filter((path) => path !== "layers/lzma"));
    await expect(reopen(given, { strict: true })).rejects.toMatchObject({ code: "unknown-compression" });
  });

  it("saves what it holds, with a notice, once the input can no longer be read", async () => {
    const given = await openDataset([fixture("csc-latest.h5ad")]);
    given.close();
    const notices = [];
    const saved = await reopen(given, { monitor: createMonitor({ notice: (text) => notices.push(text) }) });
    expect(rowsOf(saved.matrix)).toEqual(rowsOf(given.matrix));
    expect(notices[0]).toContain("is not carried over");
  });

  it("stops when cancelled", async () => {
    const monitor = createMonitor({ signal: AbortSignal.abort() });
    await expect(reopen(awkwardDataset(), { monitor })).rejects.toMatchObject({ name: "AbortError" });
  });
});
