import { existsSync, mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeH5ad } from "#io/h5ad/write.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { simulate } from "#workbench/simulate/simulate.ts";

/** Kept between runs, because the largest files take minutes to write. */
export const BENCH_FOLDER = join(tmpdir(), "cellweave-bench");

/** The path of an h5ad with the benchmarks' standard data: 5,000 genes and 12 cell types. */
export async function simulatedFile(cells: number, batches = 4): Promise<string> {
  const path = join(BENCH_FOLDER, `${cells}-cells-${batches}-batches.h5ad`);
  mkdirSync(BENCH_FOLDER, { recursive: true });
  if (!existsSync(path)) {
    await writeFileAtomically(path, (sink) =>
      writeH5ad(simulate({ cells, batches, genes: 5000, types: 12 }), sink),
    );
  }
  return path;
}
