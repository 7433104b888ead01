export interface MultiplyOptions {
  transposeA?: boolean;
  transposeB?: boolean;
}

export interface Shape {
  readonly rows: number;
  readonly cols: number;
}

/** A kernel given the wrong shapes would read other arrays' memory, so every back end checks first. */
export function productShape(
  a: Shape,
  b: Shape,
  { transposeA, transposeB }: MultiplyOptions,
): Shape & { inner: number } {
  const [rows, inner] = transposeA ? [a.cols, a.rows] : [a.rows, a.cols];
  const [innerOfB, cols] = transposeB ? [b.cols, b.rows] : [b.rows, b.cols];
  if (inner !== innerOfB) throw new RangeError(`Cannot multiply ${rows} × ${inner} by ${innerOfB} × ${cols}`);
  return { rows, cols, inner };
}

export function checkSearch(points: Shape, queries: Shape, k: number): void {
  if (points.cols !== queries.cols) {
    throw new RangeError(`Points have ${points.cols} dimensions, but queries have ${queries.cols}`);
  }
  if (!Number.isInteger(k) || k < 1 || k > points.rows) {
    throw new RangeError(`Cannot take ${k} of ${points.rows} points`);
  }
}
