// Rows of held tables: looking at them, taking some, and moving some.
import { takeColumns } from "../matrix.ts";
import { defineKernel, type Held, type Table, type Values, type Workspace } from "./workspace.ts";

/** The values as they are now. On `wasm` they are not copied, so use them before they change or are freed. */
export async function lookAt<T extends Values>(space: Workspace, held: Held<T>): Promise<Table<T>> {
  return "data" in held ? (held as Table<T>) : ((await space.read(held))[0] as Table<T>);
}

export const clear = defineKernel<{ sums: Held<Float32Array | Float64Array> }>({
  multiplyAdds: () => 0,
  wasm: (_, { sums }) => sums.data.fill(0),
  webgpu: (gpu, { sums }) =>
    gpu.dispatch({ threads: sums.rows * sums.cols, body: "sums[index] = 0.0;" }, { changed: { sums } }),
});

const gatherRows = defineKernel<{ source: Held; rows: Held<Int32Array>; out: Held }>({
  multiplyAdds: () => 0,
  wasm(_, { source: { cols, data }, rows: { data: rows }, out }) {
    for (let at = 0; at < rows.length; at++)
      out.data.set(data.subarray(rows[at] * cols, (rows[at] + 1) * cols), at * cols);
  },
  webgpu: (gpu, { source, rows, out }) =>
    gpu.dispatch(
      {
        threads: out.rows * out.cols,
        body: "out[index] = source[rows[index / out.cols] * out.cols + index % out.cols];",
      },
      { changed: { out }, readOnly: { source, rows } },
    ),
});

export function takeHeldRows(space: Workspace, source: Held, chosen: ArrayLike<number>): Held {
  using rows = space.ints(chosen);
  const out = space.floats({ rows: chosen.length, cols: source.cols });
  gatherRows(space, { source, rows, out });
  return out;
}

const gatherColumns = defineKernel<{ source: Held; columns: Held<Int32Array>; out: Held }>({
  multiplyAdds: () => 0,
  wasm: (_, { source, columns, out }) => out.data.set(takeColumns(source, columns.data).data),
  webgpu: (gpu, { source, columns, out }) =>
    gpu.dispatch(
      {
        threads: out.rows * out.cols,
        body: "out[index] = source[index / out.cols * source.cols + columns[index % out.cols]];",
      },
      { changed: { out }, readOnly: { source, columns } },
    ),
});

export function takeHeldColumns(space: Workspace, source: Held, chosen: ArrayLike<number>): Held {
  using columns = space.ints(chosen);
  const out = space.floats({ rows: source.rows, cols: chosen.length });
  gatherColumns(space, { source, columns, out });
  return out;
}
