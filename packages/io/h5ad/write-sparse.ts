import { BLOCK_NON_ZEROS, type SparseMatrix } from "#compute/sparse.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { NumberList } from "../hdf5/write/growing-list.ts";
import type { Address, Attributes, Hdf5Writer } from "../hdf5/write/writer.ts";
import type { Numbers, NumberType } from "../tree/node.ts";
import { encoding, groupOf } from "./elements.ts";

/** Some rows of a CSR matrix, or columns of a CSC one. */
export interface Vectors {
  readonly rows: number;
  readonly offsets: ArrayLike<number>;
  readonly columns: Numbers;
  readonly values: Numbers;
}

export interface SparseContent {
  readonly format: "csr" | "csc";
  readonly shape: readonly [number, number];
  readonly type: NumberType;
  /** Makes the list to write of the first `count` values of a part, if those are not plain numbers. */
  listOf?(values: Numbers, count: number): NumberList;
  /** Roughly how many values there are. */
  readonly estimate: number;
  /** All vectors, in order. Called again for a very large matrix. */
  parts(): AsyncIterable<Vectors>;
}

async function countValues(content: SparseContent): Promise<number> {
  let count = 0;
  for await (const { rows, offsets } of content.parts()) count += offsets[rows];
  return count;
}

/**
 * `indices` and `indptr` are both 32 bits wide where that suffices and both 64 otherwise: SciPy refuses a mix.
 * The indices are written as they come, so a matrix that may be so large is counted first.
 */
export async function writeSparse(
  writer: Hdf5Writer,
  content: SparseContent,
  attributes: Attributes = {},
  wideFrom = 2 ** 31,
): Promise<Address> {
  const { format, shape, type, estimate } = content;
  const isWide = 2 * estimate >= wideFrom && (await countValues(content)) >= wideFrom;
  const indexType = isWide ? "int64" : "int32";
  const [data, indices] = [writer.beginList(type), writer.beginList(indexType)];
  const pointers = new Float64Array(shape[format === "csr" ? 0 : 1] + 1);
  let vector = 0;
  for await (const { rows, offsets, columns, values } of content.parts()) {
    for (let row = 1; row <= rows; row++) pointers[++vector] = data.length + offsets[row];
    data.append(content.listOf?.(values, offsets[rows]) ?? values.subarray(0, offsets[rows]));
    indices.append(columns.subarray(0, offsets[rows]));
  }
  if (!isWide && data.length >= wideFrom)
    return writeSparse(writer, { ...content, estimate: data.length }, attributes, wideFrom);
  const members = {
    data: writer.endList(data),
    indices: writer.endList(indices),
    indptr: writer.array({ type: indexType, values: pointers }, {}, [pointers.length]),
  };
  return groupOf(writer, members, {
    ...encoding(`${format}_matrix`, "0.1.0"),
    shape: BigInt64Array.from(shape, BigInt),
    ...attributes,
  });
}

/** The cells × genes of a dataset. Each block passes through once, and is not kept. */
export function contentOfMatrix(
  matrix: SparseMatrix,
  type: NumberType,
  report: (fraction: number) => Promise<void>,
): SparseContent {
  const { rows, cols, blockStarts } = matrix;
  return {
    format: "csr",
    shape: [rows, cols],
    type,
    estimate: Math.min(rows * cols, (blockStarts.length - 1) * BLOCK_NON_ZEROS),
    async *parts() {
      for (const [block, firstRow] of lentBlocks(matrix)) {
        await report(firstRow / rows);
        yield block;
      }
    },
  };
}
