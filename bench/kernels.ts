// The dense and sparse kernels on one core, beside R's BLAS on one core.
import { spawnSync } from "node:child_process";
import { Random } from "#compute/random.ts";
import { sparseFromDense } from "#compute/sparse.ts";
import { multiplyInto } from "#compute/wasm/dense-product.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { randomMatrix } from "#testing/plain-primitives.ts";
import { blasEnvironment } from "./tools/blas.ts";
import { bestSeconds } from "./tools/measure.ts";
import { printTable } from "./tools/table.ts";

const REPEATS = 15;
const [ROWS, INNER, COLS] = [2048, 128, 2048];

function blasSeconds(): number | undefined {
  const script = `options(matprod = "blas"); a <- matrix(rnorm(${ROWS * INNER}), ${ROWS}); b <- matrix(rnorm(${INNER * COLS}), ${INNER})
    cat(min(replicate(${REPEATS}, { started <- Sys.time(); a %*% b; as.numeric(Sys.time() - started, units = "secs") })))`;
  const { status, stdout } = spawnSync("Rscript", ["-e", script], {
    encoding: "utf8",
    env: blasEnvironment(1),
  });
  return status === 0 ? Number(stdout) : undefined;
}

using backend = await createWasmBackend(1);
using scope = backend.cpu.scope();
const random = new Random(1);
const [a, b] = [randomMatrix(random, ROWS, INNER), randomMatrix(random, INNER, COLS)];
const [residentA, residentB] = [a, b].map((matrix) => ({ ...matrix, data: scope.floats(matrix.data) }));
const out = scope.floats(ROWS * COLS);
const counts = randomMatrix(random, 10_000, 2000, 0.1);
using sparse = backend.holdSparse(sparseFromDense(counts));
const thin = randomMatrix(random, 2000, 32);
const points = randomMatrix(random, 10_000, 20);

const denseWork = 2 * ROWS * INNER * COLS;
const blas = blasSeconds();
const timings: [name: string, operations: number, seconds: number | undefined][] = [
  [
    `dense kernel, ${ROWS} × ${INNER} × ${COLS}, packing included`,
    denseWork,
    await bestSeconds(REPEATS, async () => multiplyInto(backend.cpu, residentA, residentB, {}, out)),
  ],
  ["the same from and to host arrays", denseWork, await bestSeconds(REPEATS, () => backend.multiply(a, b))],
  ["the same in R's BLAS (float64)", denseWork, blas],
  [
    "sparse (10%) × 32 columns",
    2 * 32 * counts.data.filter(Boolean).length,
    await bestSeconds(REPEATS, () => backend.multiplySparse(sparse, thin)),
  ],
  [
    "exact 20 neighbours, 10,000 × 20",
    2 * 20 * 10_000 ** 2,
    await bestSeconds(3, () => backend.nearest(points, points, 20)),
  ],
];
printTable([
  ["One core, best of several runs", "GFLOP/s", "Share of BLAS"],
  ...timings.map(([name, operations, seconds]) => [
    name,
    seconds ? operations / seconds / 1e9 : "no R here",
    seconds && blas ? `${Math.round((100 * (operations / seconds)) / (denseWork / blas))}%` : "",
  ]),
]);
