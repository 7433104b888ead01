import type { Backend, HeldSparse, Operand } from "../backend.ts";
import { type Matrix, zeros } from "../matrix.ts";

/** A sparse matrix with `center` subtracted from every row, and then row i multiplied by √`weights[i]`. */
interface Deviations {
  readonly center?: Float64Array;
  readonly weights?: Float64Array;
}

/** A matrix known only by its products, so that centring, scaling and residuals never make a sparse one dense. */
export interface Operator {
  readonly rows: number;
  readonly cols: number;
  /** A · X, for X of cols × k. The result is the caller's to change. */
  multiply(x: Matrix): Promise<Matrix>;
  /** Aᵀ · Y, for Y of rows × k. */
  multiplyTransposed(y: Matrix): Promise<Matrix>;
  /** Present when A is just the deviations of a held matrix, whose Aᵀ · A is applied in a workspace. */
  readonly sparse?: Deviations & { readonly held: HeldSparse };
  /** Present when A is just this matrix. */
  readonly dense?: Operand;
}

export function denseOperator(backend: Backend, matrix: Operand): Operator {
  return {
    rows: matrix.rows,
    cols: matrix.cols,
    multiply: (x) => backend.multiply(matrix, x),
    multiplyTransposed: (y) => backend.multiply(matrix, y, { transposeA: true }),
    dense: matrix,
  };
}

export function sparseOperator(backend: Backend, matrix: HeldSparse): Operator {
  return {
    rows: matrix.rows,
    cols: matrix.cols,
    multiply: (x) => backend.multiplySparse(matrix, x),
    multiplyTransposed: (y) => backend.multiplySparse(matrix, y, { transposeA: true }),
    sparse: { held: matrix },
  };
}

export function transposed(a: Operator): Operator {
  return {
    rows: a.cols,
    cols: a.rows,
    multiply: (x) => a.multiplyTransposed(x),
    multiplyTransposed: (y) => a.multiply(y),
  };
}

/** Subtracts the outer product left · (rightᵀ · x) from `product`, in place. */
function subtractOuter(product: Matrix, left: Float64Array, right: Float64Array, x: Matrix): Matrix {
  const { rows, cols, data } = product;
  const source = x.data;
  const shift = new Float64Array(cols);
  for (let row = 0, at = 0; row < x.rows; row++) {
    const weight = right[row];
    for (let col = 0; col < cols; col++) shift[col] += weight * source[at++];
  }
  for (let row = 0, at = 0; row < rows; row++) {
    const weight = left[row];
    for (let col = 0; col < cols; col++) data[at++] -= weight * shift[col];
  }
  return product;
}

/** A with `center` subtracted from every row. */
export function centered(a: Operator, center: ArrayLike<number>): Operator {
  const ones = new Float64Array(a.rows).fill(1);
  const means = Float64Array.from(center);
  return {
    rows: a.rows,
    cols: a.cols,
    multiply: async (x) => subtractOuter(await a.multiply(x), ones, means, x),
    multiplyTransposed: async (y) => subtractOuter(await a.multiplyTransposed(y), means, ones, y),
    sparse: a.sparse && !a.sparse.center && !a.sparse.weights ? { ...a.sparse, center: means } : undefined,
  };
}

/** A with row i multiplied by `scale[i]`. */
export function rowScaled(a: Operator, scale: ArrayLike<number>): Operator {
  const scaleRows = ({ rows, cols, data }: Matrix): Matrix => {
    const result = zeros(rows, cols);
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++, at++) result.data[at] = data[at] * scale[row];
    }
    return result;
  };
  return {
    rows: a.rows,
    cols: a.cols,
    multiply: async (x) => scaleRows(await a.multiply(x)),
    multiplyTransposed: (y) => a.multiplyTransposed(scaleRows(y)),
    sparse: a.sparse && {
      ...a.sparse,
      weights: Float64Array.from(scale, (factor, row) => factor * factor * (a.sparse?.weights?.[row] ?? 1)),
    },
  };
}

/** A + B. */
export function plus(a: Operator, b: Operator): Operator {
  const add = (product: Matrix, { data }: Matrix): Matrix => {
    for (let at = 0; at < data.length; at++) product.data[at] += data[at];
    return product;
  };
  return {
    rows: a.rows,
    cols: a.cols,
    multiply: async (x) => add(await a.multiply(x), await b.multiply(x)),
    multiplyTransposed: async (y) => add(await a.multiplyTransposed(y), await b.multiplyTransposed(y)),
  };
}

/** A + left · rightᵀ, for left of rows × rank and right of cols × rank. */
export function plusLowRank(backend: Backend, a: Operator, left: Operand, right: Operand): Operator {
  const through = (outer: Operand, inner: Operand) => async (x: Matrix) =>
    backend.multiply(outer, await backend.multiply(inner, x, { transposeA: true }));
  const { rows, cols } = a;
  return plus(a, { rows, cols, multiply: through(left, right), multiplyTransposed: through(right, left) });
}
