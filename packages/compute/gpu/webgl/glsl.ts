// TF.js writes shapes into most of its WebGL shaders, so each new shape compiles many. Ours take every number as a uniform.
import type { GPGPUProgram, MathBackendWebGL } from "@tensorflow/tfjs-backend-webgl";
import * as tf from "@tensorflow/tfjs-core";
import type { MultiplyOptions } from "../../shapes.ts";

interface Program {
  /** Makes the value at `row` and `col` with `setOutput`. It reads an input `A` as `getA(row, col)`. */
  readonly main: string;
  readonly functions?: string;
  /** Whether values come and go as vectors of 2 × 2, with zeros beyond an input's edge. */
  readonly isPacked?: boolean;
}

interface Arguments {
  readonly inputs: Readonly<Record<string, tf.Tensor2D>>;
  readonly ints?: Readonly<Record<string, number>>;
  readonly floats?: Readonly<Record<string, number>>;
}

export function runGlsl(
  { main, functions = "", isPacked = false }: Program,
  shape: [rows: number, cols: number],
  { inputs, ints = {}, floats = {} }: Arguments,
): tf.Tensor2D {
  const program: GPGPUProgram = {
    variableNames: Object.keys(inputs),
    outputShape: shape,
    packedInputs: isPacked,
    packedOutput: isPacked,
    enableShapeUniforms: true,
    customUniforms: [
      ...Object.keys(ints).map((name) => ({ name, type: "int" as const })),
      ...Object.keys(floats).map((name) => ({ name, type: "float" as const })),
    ],
    userCode: `${functions}\nvoid main() { ivec2 here = getOutputCoords(); int row = here.x; int col = here.y; ${main} }`,
  };
  const numbers = [...Object.values(ints), ...Object.values(floats)].map((value) => [value]);
  const result = (tf.backend() as MathBackendWebGL).compileAndRun(
    program,
    Object.values(inputs),
    "float32",
    numbers,
  );
  return tf.engine().makeTensorFromTensorInfo(result) as tf.Tensor2D;
}

const TERMS = { product: "x * y", euclidean: "(x - y) * (x - y)", manhattan: "abs(x - y)" };

/** Like a product of the two, with any of these terms in place of the entries' product. */
export function sumPairs(
  term: keyof typeof TERMS,
  A: tf.Tensor2D,
  B: tf.Tensor2D,
  { transposeA, transposeB }: MultiplyOptions,
): tf.Tensor2D {
  const [rows, inner] = transposeA ? A.shape.toReversed() : A.shape;
  const program = {
    isPacked: true,
    functions: `vec4 term(vec4 x, vec4 y) { return ${TERMS[term]}; }`,
    main: /* glsl */ `
      vec4 sums = vec4(0.0);
      for (int at = 0; at < inner; at += 2) {
        vec4 a = ${transposeA ? "getA(at, row).xzyw" : "getA(row, at)"};
        vec4 b = ${transposeB ? "getB(col, at).xzyw" : "getB(at, col)"};
        sums += term(a.xxzz, b.xyxy);
        sums += term(a.yyww, b.zwzw);
      }
      setOutput(sums);`,
  };
  return runGlsl(program, [rows, B.shape[transposeB ? 0 : 1]], { inputs: { A, B }, ints: { inner } });
}
