// What a trained model gives: the embedding, and normalised expression.
import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowOf, rowRange, zeros } from "#compute/matrix.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import type { CorrectedExpression } from "../method.ts";
import type { Codes, Counts } from "./cells.ts";
import type { Model } from "./model.ts";
import { Network } from "./network.ts";

const CELLS_AT_ONCE = 256;

/** The weights alone, which is all that the outputs need. */
function withoutMoments({ architecture, state }: Model): Model {
  return { architecture, state: state.slice(0, architecture.size) };
}

export async function embedCells(model: Model, counts: Counts, codes: Codes, job: Job): Promise<Matrix> {
  using scope = job.backend.cpu.scope();
  const network = new Network(scope, withoutMoments(model), codes, CELLS_AT_ONCE);
  const embedding = zeros(counts.rows, model.architecture.latent);
  const cells = range(counts.rows);
  for (let start = 0; start < counts.rows; start += CELLS_AT_ONCE) {
    await checkpoint(job, "Embedding cells", start / counts.rows);
    const { data } = network.embed(counts, cells.subarray(start, start + CELLS_AT_ONCE));
    embedding.data.set(data, start * embedding.cols);
  }
  return embedding;
}

export interface Decoding {
  readonly genes: Int32Array;
  readonly embedding: Matrix;
  /** The result is the mean over these: the cells' own codes, or those with each of the chosen batches. */
  readonly codes: readonly Codes[];
  readonly librarySize: number;
}

/** Decodes the latent means of a block of cells when it is asked for. */
export function normalizedExpression(trained: Model, decoding: Decoding, cpu: Cpu): CorrectedExpression {
  const { genes, embedding, codes, librarySize } = decoding;
  const model = withoutMoments(trained);
  const scale = librarySize / codes.length;
  return {
    genes,
    async block(start, end, positions = range(genes.length)) {
      const values = zeros(end - start, positions.length);
      for (const asBatch of codes) {
        using scope = cpu.scope();
        const network = new Network(scope, model, asBatch, CELLS_AT_ONCE);
        for (let first = start; first < end; first += CELLS_AT_ONCE) {
          const latent = rowRange(embedding, first, Math.min(end, first + CELLS_AT_ONCE));
          const cells = range(latent.rows).map((row) => first + row);
          const proportions = network.proportions(latent, cells);
          for (const [row, cell] of cells.entries()) {
            const [from, to] = [rowOf(proportions, row), rowOf(values, cell - start)];
            for (let col = 0; col < to.length; col++) to[col] += scale * from[positions[col]];
          }
        }
      }
      return values;
    },
  };
}
