/** A dense row-major matrix. Cells are rows. */
export interface Matrix {
  readonly rows: number;
  readonly cols: number;
  readonly data: Float32Array;
}

/** A dense row-major matrix in float64, for small systems and long sums. */
export interface Matrix64 {
  readonly rows: number;
  readonly cols: number;
  readonly data: Float64Array;
}

export function zeros(rows: number, cols: number): Matrix {
  return { rows, cols, data: new Float32Array(rows * cols) };
}

export function zeros64(rows: number, cols: number): Matrix64 {
  return { rows, cols, data: new Float64Array(rows * cols) };
}

export function fromRows(rows: readonly ArrayLike<number>[]): Matrix {
  const result = zeros(rows.length, rows[0]?.length ?? 0);
  for (const [index, values] of rows.entries()) result.data.set(values, index * result.cols);
  return result;
}

/** Plain lists, for a small matrix. */
export function toRows(matrix: Matrix): number[][] {
  return Array.from({ length: matrix.rows }, (_, row) => [...rowOf(matrix, row)]);
}

/** A float32 copy. */
export function copyMatrix({ rows, cols, data }: Matrix | Matrix64): Matrix {
  return { rows, cols, data: new Float32Array(data) };
}

/** A float64 copy. */
export function toMatrix64({ rows, cols, data }: Matrix | Matrix64): Matrix64 {
  return { rows, cols, data: new Float64Array(data) };
}

/** One row, as a view. */
export function rowOf(matrix: Matrix, row: number): Float32Array {
  return matrix.data.subarray(row * matrix.cols, (row + 1) * matrix.cols);
}

/** Rows `start` up to `end`, as a view. */
export function rowRange({ cols, data }: Matrix, start: number, end: number): Matrix {
  return { rows: end - start, cols, data: data.subarray(start * cols, end * cols) };
}

export function columnOf({ rows, cols, data }: Matrix, col: number): Float32Array {
  const values = new Float32Array(rows);
  for (let row = 0; row < rows; row++) values[row] = data[row * cols + col];
  return values;
}

export function takeRows(matrix: Matrix, rows: ArrayLike<number>): Matrix {
  const result = zeros(rows.length, matrix.cols);
  for (let i = 0; i < rows.length; i++) result.data.set(rowOf(matrix, rows[i]), i * matrix.cols);
  return result;
}

/** Writes row i of `source` into row `rows[i]` of `target`: the inverse of {@link takeRows}. */
export function putRows(target: Matrix, rows: ArrayLike<number>, source: Matrix): void {
  for (let i = 0; i < rows.length; i++) target.data.set(rowOf(source, i), rows[i] * target.cols);
}

export function takeColumns({ rows, cols, data }: Matrix, columns: ArrayLike<number>): Matrix {
  const result = zeros(rows, columns.length);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let j = 0; j < columns.length; j++) result.data[at++] = data[row * cols + columns[j]];
  }
  return result;
}

export function stackRows(parts: readonly Matrix[]): Matrix {
  const result = zeros(
    parts.reduce((rows, part) => rows + part.rows, 0),
    parts[0]?.cols ?? 0,
  );
  let at = 0;
  for (const part of parts) {
    result.data.set(part.data, at);
    at += part.data.length;
  }
  return result;
}

export function transpose({ rows, cols, data }: Matrix): Matrix {
  const result = zeros(cols, rows);
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) result.data[col * rows + row] = data[row * cols + col];
  }
  return result;
}

export function columnMeans({ rows, cols, data }: Matrix): Float64Array {
  const sums = new Float64Array(cols);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) sums[col] += data[at++];
  }
  return sums.map((sum) => sum / rows);
}

/** A copy with `center` subtracted from every row. */
export function centerColumns(matrix: Matrix, center: ArrayLike<number> = columnMeans(matrix)): Matrix {
  const { rows, cols, data } = matrix;
  const result = zeros(rows, cols);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++, at++) result.data[at] = data[at] - center[col];
  }
  return result;
}

/** The Euclidean length of each row. */
export function rowLengths({ rows, cols, data }: Matrix): Float64Array {
  const lengths = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    let sum = 0;
    for (let at = row * cols; at < (row + 1) * cols; at++) sum += data[at] * data[at];
    lengths[row] = Math.sqrt(sum);
  }
  return lengths;
}

/** A copy with rows of unit length. Zero rows stay zero. */
export function unitRows(matrix: Matrix): Matrix {
  const { rows, cols, data } = matrix;
  const lengths = rowLengths(matrix);
  const result = zeros(rows, cols);
  for (let row = 0; row < rows; row++) {
    const scale = lengths[row] > 0 ? 1 / lengths[row] : 0;
    for (let at = row * cols; at < (row + 1) * cols; at++) result.data[at] = data[at] * scale;
  }
  return result;
}
