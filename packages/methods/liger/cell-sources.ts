// Where the values of a minibatch come from: streamed from the file on `wasm`, and kept on a device.
import { visitBlocks } from "#analysis/preprocess/passes.ts";
import type { Backend } from "#compute/backend.ts";
import type { Job } from "#compute/job.ts";
import { type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { copyRows, intoScope, joinRows } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { multiplySparse, sparseShader } from "#compute/workspace/products.ts";
import type { Gpu, SparseBlock, Workspace } from "#compute/workspace/workspace.ts";
import type { Chosen, Piece } from "./minibatches.ts";
import type { Cells } from "./model.ts";

export interface CellSource extends Disposable {
  /** Dispose of them before taking others. */
  take(chosen: Chosen): Cells & Disposable;
}

type Blocks = readonly (readonly Piece[])[];

interface OpenPiece {
  readonly rows: Csr;
  readonly scope: Scope;
  untaken: number;
}

/** Reads a block when a cell of it is first taken, and lets a piece go when all its cells have been. */
export function streamCells(
  matrix: SparseMatrix,
  blocks: Blocks,
  space: Workspace,
  backend: Backend,
): CellSource {
  const { cpu } = backend;
  const open = new Map<Piece, OpenPiece>();

  function readBlockOf(piece: Piece): OpenPiece {
    using reading = cpu.scope();
    const block = intoScope(reading, matrix.block(piece.block, reading));
    for (const other of blocks[piece.block].filter((other) => !open.has(other))) {
      const scope = cpu.scope();
      open.set(other, { rows: copyRows(scope, block, other.rows), scope, untaken: other.rows.length });
    }
    return open.get(piece) as OpenPiece;
  }

  return {
    take({ pieces, places }) {
      const sources = pieces.map((piece) => open.get(piece) ?? readBlockOf(piece));
      using scope = cpu.scope();
      const rows = joinRows(scope, matrix.cols, places, (at) => sources[at].rows);
      for (const [at, source] of sources.entries()) {
        if (--source.untaken > 0) continue;
        source.scope[Symbol.dispose]();
        open.delete(pieces[at]);
      }
      const held = backend.holdSparse(fromBlocks(matrix.cols, [rows]));
      return {
        multiply: (b, options) => multiplySparse(space, held, b, options),
        [Symbol.dispose]: () => held[Symbol.dispose](),
      };
    },
    [Symbol.dispose]() {
      for (const { scope } of open.values()) scope[Symbol.dispose]();
    },
  };
}

// The cells are numbered piece by piece. `chosen` lists a minibatch's, and `slots` finds a cell in that list.
const MARK = "slots[chosen[index]] = index;";

const OF_CHOSEN_ROWS = sparseShader({
  findRow: "row = chosen[row] - args.first; if (row < 0 || row >= offsets.rows - 1) { return; }",
});

// Slots are never cleared, so one counts only if the list confirms it.
const OF_CHOSEN_COLUMNS = sparseShader({
  findFactor: /* wgsl */ `
    let cell = args.first + factor;
    factor = slots[cell];
    if (factor >= chosen.rows || chosen[factor] != cell) { continue; }`,
});

interface HeldPiece {
  /** The number of its first cell. */
  readonly first: number;
  readonly offsets: Int32Array;
  readonly blocks: readonly SparseBlock[];
  readonly transposed: readonly SparseBlock[];
}

/** Every cell goes up once, and a minibatch sends its indices. The host keeps no value. */
export async function uploadCells(
  matrix: SparseMatrix,
  blocks: Blocks,
  gpu: Gpu,
  job: Job,
): Promise<CellSource> {
  const held = new Map<Piece, HeldPiece>();
  let [index, first] = [0, 0];
  await visitBlocks(matrix, job, "Reading the chosen genes", (block, _, scope) => {
    for (const piece of blocks[index++]) {
      const rows = copyRows(scope, block, piece.rows);
      held.set(piece, {
        first,
        offsets: rows.offsets.slice(),
        blocks: gpu.sparse(rows),
        transposed: gpu.sparse(rows, true),
      });
      first += rows.rows;
    }
  });
  const slots = gpu.ints({ rows: matrix.rows, cols: 1 });

  return {
    take({ pieces, places }) {
      const sources = pieces.map((piece) => held.get(piece) as HeldPiece);
      const nonZeros = places.reduce(
        (sum, place, at) => sum + sources[at].offsets[place + 1] - sources[at].offsets[place],
        0,
      );
      const chosen = gpu.ints(places.map((place, at) => sources[at].first + place));
      gpu.dispatch({ threads: chosen.rows, body: MARK }, { changed: { slots }, readOnly: { chosen } });
      return {
        multiply(b, { into: out, transposeA = false }) {
          gpu.count("device", nonZeros * b.cols);
          let adds = false;
          for (const source of new Set(sources)) {
            for (const { start, end, ...block } of transposeA ? source.transposed : source.blocks) {
              gpu.dispatch((transposeA ? OF_CHOSEN_COLUMNS : OF_CHOSEN_ROWS)(out), {
                changed: { out },
                readOnly: { ...block, b, chosen, slots },
                ints: { first: source.first + start, adds },
              });
              adds = transposeA;
            }
          }
        },
        [Symbol.dispose]: () => chosen[Symbol.dispose](),
      };
    },
    // The arrays are the workspace's.
    [Symbol.dispose]() {},
  };
}
