import { createMonitor, type Monitor } from "#compute/job.ts";
import { expandArchives } from "./archive/expand.ts";
import type { Dataset, ReadOptions } from "./dataset.ts";
import { keepGeneExpression, keepGenome } from "./features.ts";
import { mergeSamples } from "./merge/merge.ts";
import type { Sample } from "./sample.ts";
import type { Source } from "./source.ts";

/** Reads whatever was dropped as one dataset. Close it to release the files. */
export async function openDataset(
  sources: readonly Source[],
  options: ReadOptions = {},
  monitor: Monitor = createMonitor(),
): Promise<Dataset> {
  const closers = sources.flatMap(({ release }) => release ?? []);
  const close = (): void => {
    for (const closer of closers.splice(0).reverse()) closer();
  };
  try {
    const samples: Sample[] = [];
    for (const source of await expandArchives(sources, monitor)) {
      const sample = await (await import("./hdf5/read.ts")).readHdf5Sample(source, options, monitor);
      if (sample.close) closers.push(sample.close);
      samples.push(keepGenome(keepGeneExpression(sample), options.genome));
    }
    return { ...(await mergeSamples(samples, options, monitor)), close };
  } catch (error) {
    close();
    throw error;
  }
}
