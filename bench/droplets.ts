// Cell calling beside DropletUtils (Debian's r-bioc-dropletutils), and doublet scores beside Scanpy's Scrublet.
// Each starts from counts in memory. Options: --cells N  --python PATH (one that has scanpy)  --threads N
// --raw FILE and --known-doublets FILE (with a column `doublet`) add real data to the simulated.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { callCells } from "#analysis/droplets/call-cells.ts";
import { doubletShares } from "#analysis/droplets/doublets.ts";
import { callingParameters, doubletParameters } from "#analysis/droplets/parameters.ts";
import { countTotals } from "#compute/barcodes/totals.ts";
import { materialize, type SparseMatrix, toCsr } from "#compute/sparse.ts";
import { dot, sumOf } from "#compute/statistics.ts";
import { textsOfColumn } from "#io/columns.ts";
import type { Dataset } from "#io/dataset.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { openDataset } from "#io/open.ts";
import { averagePrecision } from "#testing/measures.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { requireColumn } from "#workbench/project/columns.ts";
import { createJob } from "#workbench/project/project.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { Exchange, type Outcome } from "./peers/exchange.ts";
import { blasEnvironment } from "./tools/blas.ts";
import { bestSeconds } from "./tools/measure.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "8000" },
    threads: { type: "string", default: `${availableParallelism()}` },
    python: { type: "string", default: "python3" },
    raw: { type: "string" },
    "known-doublets": { type: "string" },
  },
});
/** The peers repeat as often, unless their first run takes over 10 s. */
const REPEATS = 3;
const [cells, threads] = [Number(options.cells), Number(options.threads)];
const job = createJob(await selectBackend("wasm", { threads }));

interface Contest {
  readonly peer: readonly [name: string, command: string, script: string];
  /** A value per barcode. */
  ours(matrix: SparseMatrix, totals: Float64Array): Promise<Float64Array>;
}

const calling: Contest = {
  peer: ["DropletUtils", "Rscript", "empty-drops.R"],
  async ours(matrix, totals) {
    const isCell = new Float64Array(matrix.rows);
    for (const row of (await callCells({ matrix, totals }, callingParameters.parse({}), job))?.cells ?? [])
      isCell[row] = 1;
    return isCell;
  },
};

const doublets: Contest = {
  peer: ["Scanpy", options.python, "doublets.py"],
  ours: async (matrix, totals) =>
    (await doubletShares(matrix, totals, doubletParameters.parse({}), job))?.cells ?? new Float64Array(),
};

function enterPeer([name, command, script]: Contest["peer"], matrix: SparseMatrix) {
  const exchange = new Exchange(mkdtempSync(join(tmpdir(), "cellweave-peers-")));
  try {
    const { offsets, columns, values } = toCsr(matrix);
    exchange.write("offsets.i32", offsets);
    exchange.write("columns.i32", columns);
    exchange.write("values.f32", values);
    const args = [
      join(import.meta.dirname, "peers", script),
      exchange.folder,
      `${matrix.cols}`,
      `${threads}`,
    ];
    const { stderr, error } = spawnSync(command, args, { env: blasEnvironment(threads), encoding: "utf8" });
    if (!exchange.has("outcome.json"))
      throw new Error(`${name} did not run:\n${error?.message ?? stderr.slice(-2000)}`);
    return {
      ...exchange.json<Outcome>("outcome.json"),
      result: Float64Array.from(exchange.floats("result.f32")),
    };
  } finally {
    rmSync(exchange.folder, { recursive: true });
  }
}

async function hold(
  { peer, ours }: Contest,
  dataset: Dataset,
  judge: (result: Float64Array, ours: Float64Array) => string,
) {
  const matrix = materialize(dataset.matrix);
  let result: Float64Array = new Float64Array();
  const seconds = await bestSeconds(REPEATS, async () => {
    const totals = await countTotals(matrix, job);
    if (!totals) throw new Error(`${dataset.name} does not hold whole counts.`);
    result = await ours(matrix, totals);
  });
  const theirs = enterPeer(peer, matrix);
  printTable([
    [`${dataset.name}, ${matrix.rows} × ${matrix.cols}`, "Seconds", "Over ours", "Quality"],
    ["Cellweave", seconds, 1, judge(result, result)],
    [`${peer[0]} ${theirs.version}`, theirs.seconds, theirs.seconds / seconds, judge(theirs.result, result)],
  ]);
}

const where = ({ obs }: Dataset, column: string, test: (text: string | null) => boolean) =>
  Float64Array.from(textsOfColumn(requireColumn(obs, column)), (text) => Number(test(text)));
const percent = (share: number) => `${(100 * share).toFixed(2)}%`;
const precisionOn = (truth: Float64Array) => (scores: Float64Array) =>
  `average precision ${averagePrecision(scores, truth).toFixed(3)}`;

const capture = { cells, genes: 20_000, depth: 4000, types: 12, batches: 1, conditions: 1, doublets: 0.06 };
const raw = simulate({ ...capture, damaged: 0.1, emptyDroplets: 25 * cells, ambientDepth: 70 });
const holding = (...contents: string[]) => where(raw, "droplet", (text) => contents.includes(text ?? ""));
const [intact, damaged, empty] = [holding("cell", "doublet"), holding("damaged"), holding("empty")];
await hold(calling, raw, (calls) => {
  const called = (kind: Float64Array, of = kind) => percent(dot(calls, kind) / sumOf(of));
  return `calls ${called(intact)} of intact cells and ${called(damaged)} of damaged; ${called(empty, calls)} of calls are empty`;
});
if (options.raw) {
  await hold(
    calling,
    await openDataset(sourcesOfPaths([options.raw])),
    (calls, ours) => `${sumOf(calls)} cells, ${dot(calls, ours)} of them ours too`,
  );
}
const filtered = simulate(capture);
await hold(doublets, filtered, precisionOn(where(filtered, "droplet", (content) => content === "doublet")));
if (options["known-doublets"]) {
  const known = await openDataset(sourcesOfPaths([options["known-doublets"]]));
  await hold(doublets, known, precisionOn(where(known, "doublet", (text) => text === "True")));
}
