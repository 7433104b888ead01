import { existsSync, mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeH5ad } from "#io/h5ad/write.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { simulate } from "#workbench/simulate/simulate.ts";

/** Kept between runs, because the largest files take minutes to write. */
export const BENCH_FOLDER = join(tmpdir(), "cellweave-bench");

/** Genes, and typical counts of a cell. `real` is the size of a 10x experiment. */
export const SIZES = {
  small: { genes: 5000, depth: 1500 },
  real: { genes: 30_000, depth: 8000 },
};

/** The path of an h5ad with the benchmarks' standard data: 12 cell types, at one of the {@link SIZES}. */
export async function simulatedFile(
  cells: number,
  batches = 4,
  size: keyof typeof SIZES = "small",
): Promise<string> {
  const path = join(
    BENCH_FOLDER,
    `${cells}-cells-${batches}-batches${size === "small" ? "" : `-${size}`}.h5ad`,
  );
  mkdirSync(BENCH_FOLDER, { recursive: true });
  if (!existsSync(path)) {
    await writeFileAtomically(path, (sink) =>
      writeH5ad(simulate({ cells, batches, types: 12, ...SIZES[size] }), sink),
    );
  }
  return path;
}
