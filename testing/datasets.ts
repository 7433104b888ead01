import { fromRows } from "#compute/matrix.ts";
import { type SparseMatrix, sparseFromDense, toDense } from "#compute/sparse.ts";
import type { Column, Dataset, UnsValue } from "#io/dataset.ts";
import { type WriteOptions, writeH5ad } from "#io/h5ad/write.ts";
import { numberedNames } from "#io/sample.ts";
import { MemorySink } from "#io/sink.ts";
import { type Source, sourceOfBytes } from "#io/source.ts";

export function datasetOf(matrix: SparseMatrix, fields: Partial<Dataset> = {}): Dataset {
  return {
    name: "test",
    matrix,
    valueKind: "counts",
    cellNames: numberedNames("cell", matrix.rows),
    geneNames: numberedNames("gene", matrix.cols),
    obs: new Map(),
    var: new Map(),
    obsm: new Map(),
    varm: new Map(),
    uns: new Map(),
    samples: [],
    choices: [],
    notices: [],
    close() {},
    ...fields,
  };
}

export const sparseOfRows = (rows: number[][]) => sparseFromDense(fromRows(rows));

export function rowsOf(matrix: SparseMatrix): number[][] {
  const { rows, cols, data } = toDense(matrix);
  return Array.from({ length: rows }, (_, row) => [...data.subarray(row * cols, (row + 1) * cols)]);
}

export async function h5adSourceOf(path: string, dataset: Dataset, options?: WriteOptions): Promise<Source> {
  const sink = new MemorySink();
  await writeH5ad(dataset, sink, options);
  return sourceOfBytes(path, new Uint8Array(await sink.toBlob().arrayBuffer()));
}

/** Three cells with every kind of column and annotation, under the most awkward names. */
export function awkwardDataset(): Dataset {
  const category = (levels: string[], ...codes: number[]) =>
    ({ type: "category", levels, codes: Int32Array.from(codes) }) as const;
  const numbers = (...values: number[]) => ({ type: "number", values: Float64Array.from(values) }) as const;
  const matrix = sparseOfRows([
    [1, 0],
    [0, 0],
    [2, 3],
  ]);
  const run = new Map<string, UnsValue>([
    ["seed", 2 ** 40],
    ["λ", 0.25],
    ["supervised", false],
    ["k", null],
  ]);
  return datasetOf(matrix, {
    cellNames: ["α-1", "b/2", "细胞 🧬"],
    geneNames: ["CD4", "=1+1"],
    geneIds: ["ENSG00000010610", "ENSG00000000003"],
    obs: new Map<string, Column>([
      ["stage", { ...category(["late", "", "früh"], 2, -1, 1), ordered: true }],
      ["CD4/CD8", numbers(0.5, Number.NaN, Number.POSITIVE_INFINITY)],
      ["CD4_CD8", { ...numbers(1, 2, 2 ** 40), integer: true }],
      ["age", { ...numbers(-3, Number.NaN, 70), integer: true }],
      ["_index", { type: "boolean", values: Int8Array.of(1, -1, 0) }],
      ["", { type: "boolean", values: Int8Array.of(1, 0, 0) }],
      ["__proto__", category([], -1, -1, -1)],
    ]),
    var: new Map([["mean", numbers(1, 1)]]),
    obsm: new Map([
      [
        "X_a/b",
        fromRows([
          [1, 2],
          [3, 4],
          [5, 6],
        ]),
      ],
    ]),
    varm: new Map([["loadings", fromRows([[0.5], [-0.5]])]]),
    uns: new Map<string, UnsValue>([
      ["title", "naïve"],
      [
        "runs",
        new Map([
          ["z/1", run],
          ["a", new Map()],
        ]),
      ],
      ["no genes", []],
      ["genes", ["CD4", ""]],
      ["no numbers", new Float64Array()],
      ["loss", Float32Array.of(2, 1)],
      ["sizes", Int32Array.of(3, -4)],
      ["centres", fromRows([[1, 2]])],
      ["long", "x".repeat(70_000)],
    ]),
  });
}
