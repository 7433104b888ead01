import { describe, expect, it } from "vitest";
import { datasetOf, h5adSourceOf, rowsOf, sparseOfRows } from "#testing/datasets.ts";
import { FIXTURE, fixture, fixtureFolder } from "#testing/file-fixtures.ts";
import { textsOfColumn } from "./columns.ts";
import { openDataset } from "./open.ts";
import { sourceOfBytes } from "./source.ts";

const open = (name, options) => openDataset([fixture(name)], options);

describe("AnnData and loom", () => {
  it.each([
    "lzf.h5ad",
    "csc-latest.h5ad",
    "before-0.7.h5ad",
    "cells.h5mu",
    "cells.loom",
    "csr.zarr.zip",
    "encodings.zarr.zip",
    "before-0.7.zarr.zip",
  ])("reads %s, whatever it is called", async (name) => {
    const dataset = await openDataset([fixture(name, "download")]);
    expect(rowsOf(dataset.matrix)).toEqual(FIXTURE.counts);
    expect(dataset).toMatchObject({
      cellNames: FIXTURE.cells,
      geneNames: FIXTURE.genes,
      valueKind: "counts",
    });
    expect(textsOfColumn(dataset.obs.get("batch")).join("")).toBe("baa".repeat(4));
    expect([...dataset.obsm.get("X_umap").data]).toEqual([...Array(24).keys()]);
    expect(dataset.uns.size).toBe(0);
  });

  it.each([
    ...["zstd", "blosc", "blosc-zstd", "lz4", "bz2", "float16", "big-endian", "uint16"].map((layer) => [
      "h5ad",
      layer,
    ]),
    ...["fortran", "float16", "big-endian", "zstd", "gzip", "nested"].map((layer) => ["zarr.zip", layer]),
  ])("decodes %s stored as %s", async (format, layer) => {
    expect(rowsOf((await open(`encodings.${format}`, { layer })).matrix)).toEqual(FIXTURE.counts);
  });

  it.each([
    ["encodings.h5ad", "blosc-zlib"],
    ["encodings.zarr.zip", "lzma"],
  ])("does not call %s damaged for using %s", async (name, layer) => {
    await expect(open(name, { layer })).rejects.toMatchObject({ code: "unknown-compression" });
  });

  it.each(["wide", "unsorted", "unpadded", "unfiltered-chunk"])(
    "reads sparse lists that are %s",
    async (layer) => {
      expect(rowsOf((await open("sparse-lists.h5ad", { layer })).matrix)).toEqual(FIXTURE.counts);
    },
  );

  it.each([
    ["column-7", "refers to gene 8 of 7"],
    ["column-2^32", "has the index 4294967296"],
    ["never-written", "a part of layers/never-written/data is missing"],
    ["lost-chunk", "a part of layers/lost-chunk/indices is missing"],
    ["lost-lzf-chunk", "a part of layers/lost-lzf-chunk/indices is missing"],
    ["short-chunk", "a part of layers/short-chunk/data is missing"],
    ["short-plain-chunk", "a part of layers/short-plain-chunk/data is missing"],
    ["short-lzf-chunk", "layers/short-lzf-chunk/data cannot be read"],
    ["cut-chunk", "layers/cut-chunk/data cannot be read"],
  ])("refuses sparse lists with the fault %s", async (layer, message) => {
    await expect(open("sparse-lists.h5ad", { layer })).rejects.toThrow(message);
  });

  it("gives the cells of an h5mu's rna their shared annotations", async () => {
    const { name, obs, notices } = await open("cells.h5mu");
    expect([name, [...obs.keys()]]).toEqual(["cells", ["batch", "age"]]);
    expect([...obs.get("age").values]).toEqual([...Array(12).keys()]);
    expect(notices.join()).toContain("only mod/rna is read");
  });

  it("names the modalities of an h5mu without rna", async () => {
    const file = fixture("cells.h5mu");
    const renamed = Buffer.from(file.read(0, file.size)).toString("latin1").replaceAll("rna\0", "rnx\0");
    await expect(openDataset([sourceOfBytes("a.h5mu", Buffer.from(renamed, "latin1"))])).rejects.toThrow(
      'no modality called "rna" or "gex". It holds "adt", "rnx"',
    );
  });

  it("prefers counts, and offers the other matrices", async () => {
    const dataset = await open("layers.h5ad");
    expect(dataset.matrixName).toBe("layers/umi_counts");
    expect(dataset.choices[0]).toEqual({
      option: "layer",
      chosen: "umi_counts",
      available: ["X", "log", "umi_counts", "unspliced"],
    });
    expect((await open("layers.h5ad", { layer: "layers/log" })).valueKind).toBe("log");
    expect((await open("layers.h5ad", { layer: "X" })).valueKind).toBe("scaled");
    await expect(open("layers.h5ad", { layer: "raw" })).rejects.toMatchObject({
      hint: expect.stringContaining('"log"'),
      remedies: [{ option: "layer" }],
    });
  });

  it.each([
    [Number.NaN, /bad\.h5ad has a missing value .* cell "cell_2" and gene "gene_1"/],
    [-2, /bad\.h5ad has a negative count, -2, for cell "cell_2" and gene "gene_1"/],
  ])("names the place of a %d", async (value, message) => {
    const source = await h5adSourceOf(
      "bad.h5ad",
      datasetOf(
        sparseOfRows([
          [1, 2],
          [value, 3],
        ]),
      ),
    );
    await expect(openDataset([source])).rejects.toThrow(message);
  });

  it("reads a Zarr folder, and notices a chunk that is missing from it", async () => {
    const files = fixtureFolder("csr.zarr.zip", "data/ctrl.zarr");
    expect((await openDataset(files)).samples).toMatchObject([{ name: "ctrl", cells: 12 }]);
    const partial = files.filter(({ path }) => !path.endsWith("X/data/2"));
    await expect(openDataset(partial)).rejects.toThrow("data/ctrl.zarr is incomplete: X/data/2 is missing");
  });

  it("reads Zarr version 3", async () => {
    const json = (path, value) =>
      sourceOfBytes(
        `v3/${path}zarr.json`,
        new TextEncoder().encode(JSON.stringify({ zarr_format: 3, ...value })),
      );
    const dataset = await openDataset([
      json("", { node_type: "group", attributes: { "encoding-type": "anndata" } }),
      json("X/", {
        node_type: "array",
        shape: [2, 2],
        data_type: "uint8",
        chunk_grid: { name: "regular", configuration: { chunk_shape: [1, 2] } },
        chunk_key_encoding: { name: "default" },
        fill_value: 0,
        codecs: [{ name: "bytes" }],
      }),
      sourceOfBytes("v3/X/c/1/0", Uint8Array.of(4, 5)),
    ]);
    expect(rowsOf(dataset.matrix)).toEqual([
      [0, 0],
      [4, 5],
    ]);
  });

  it("passes on a failure of the file itself, and stays usable", async () => {
    const source = fixture("lzf.h5ad");
    const read = (offset, length) => {
      if (offset > 8192) throw new Error("unplugged");
      return source.read(offset, length);
    };
    await expect(openDataset([{ ...source, read }])).rejects.toThrow("unplugged");
    expect((await openDataset([source])).matrix.rows).toBe(12);
  });
});

describe("10x HDF5", () => {
  it("keeps gene expression only, of every genome unless one is chosen", async () => {
    const dataset = await open("tenx-3.h5");
    expect(rowsOf(dataset.matrix)).toEqual(FIXTURE.counts);
    expect(dataset.geneIds).toEqual(FIXTURE.ids);
    expect(dataset.notices.join()).toContain("1 Antibody Capture");
    const mouse = await open("tenx-3.h5", { genome: "mouse" });
    expect(rowsOf(mouse.matrix)).toEqual(FIXTURE.counts.map((row) => row.slice(4)));
  });

  it("asks which genome when each has its own matrix", async () => {
    await expect(open("tenx-2.h5")).rejects.toMatchObject({
      choice: { option: "genome", available: ["human", "mouse"] },
    });
    expect(rowsOf((await open("tenx-2.h5", { genome: "human" })).matrix)).toEqual(FIXTURE.counts);
  });
});
