// A dropped or a compressed file is slow to read, so a large matrix is read once, into a scratch file.
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { sumOf } from "#compute/statistics.ts";
import { buildBlock, intoScope } from "#compute/wasm/blocks.ts";
import { Cpu, type Scope } from "#compute/wasm/cpu.ts";
import type { Sample } from "../sample.ts";
import type { Source } from "../source.ts";
import { BlockFile } from "./block-file.ts";
import { scratchFileFor } from "./space.ts";

/** The sample on the file's blocks from `first` on. Once the file is gone, it reads its input again. */
function withCopy(sample: Sample, blocks: BlockFile, first: number): Sample {
  const { matrix } = sample;
  let isGone = false;
  const read = (index: number, scope: Scope) => {
    const found = blocks.read(scope, first + index);
    isGone ||= !found;
    return found ?? matrix.block(index, scope);
  };
  const block: SparseMatrix["block"] = (index, scope) => buildBlock(scope, (own) => read(index, own));
  return { ...sample, matrix: { ...matrix, block }, isCheap: () => !isGone };
}

/**
 * The samples, with those that stay in slow files copied to a scratch file, if they are large and there is room.
 * @param closers - Gains what removes the copy.
 */
export async function withScratchCopies(
  samples: readonly Sample[],
  sources: readonly Source[],
  closers: (() => void)[],
  monitor: Monitor,
): Promise<readonly Sample[]> {
  const counts = samples.map(({ inFile, isCheap, matrix }) =>
    inFile && !isCheap?.() ? matrix.blockStarts.length - 1 : 0,
  );
  const total = sumOf(counts);
  const file = await scratchFileFor(total);
  if (!file) return samples;
  closers.push(() => file.remove());
  const blocks = new BlockFile(file);
  const copies: Sample[] = [];
  const large = sources.filter((source) => source.readAhead);
  try {
    for (const [at, sample] of samples.entries()) {
      copies.push(counts[at] > 0 ? withCopy(sample, blocks, blocks.length) : sample);
      for (let index = 0; index < counts[at]; index++) {
        await checkpoint(monitor, "Reading the matrix", blocks.length / total);
        for (const source of large) await source.readAhead?.();
        using scope = Cpu.any().scope();
        if (blocks.append(scope, intoScope(scope, sample.matrix.block(index, scope)))) continue;
        // A part of the copy would gain little, and leave no room for the user's work.
        file.remove();
        return samples;
      }
    }
    return copies;
  } finally {
    for (const source of large) source.release?.();
  }
}
