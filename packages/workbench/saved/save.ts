import { createMonitor, type Monitor } from "#compute/job.ts";
import type { Dataset, UnsGroup } from "#io/dataset.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { freeName } from "#io/names.ts";
import type { Sink } from "#io/sink.ts";
import type { Project } from "../project/project.ts";
import { fingerprintOfEmbedding } from "../results/fingerprint.ts";
import { slotsOf } from "../results/fragment.ts";
import type { Kind, Slots, Writing } from "../results/kind.ts";
import { isMatrix, unsGroup } from "../results/stored.ts";
import { RUN } from "../runs/run-kind.ts";
import { FORMAT_KEY, FORMAT_VERSION, fingerprint } from "./format.ts";
import { SAVED_KINDS } from "./kinds.ts";

export interface SaveOptions extends Partial<Monitor> {
  /** Also write corrected expression, which is dense and can be large. What a file already held is always kept. */
  corrected?: boolean;
  /** Compress the arrays of numbers. The file is smaller, and slower to write. */
  gzip?: boolean;
  /** Leave out the input's other layers, `raw`, graphs and tables. */
  slim?: boolean;
  /** @internal The file replaces its input, so it must not lack any part of that. */
  strict?: boolean;
}

function isSameEmbedding(a: unknown, b: unknown): boolean {
  return isMatrix(a) && isMatrix(b) && fingerprintOfEmbedding(a) === fingerprintOfEmbedding(b);
}

/** What the input had under a result's key moves aside. Of two results that want one key, the later gets another. */
function putInto(slots: Slots, notice: SaveOptions["notice"]): Writing["put"] {
  const taken = new Set<string>();
  return (slotName, wanted, value) => {
    const slot = slots[slotName];
    const isTaken = taken.has(`${slotName}/${wanted}`);
    const key = isTaken ? freeName(wanted, (candidate) => slot.has(candidate)) : wanted;
    const earlier = slot.get(key);
    if (earlier !== undefined && !isSameEmbedding(earlier, value)) {
      const aside = freeName(`${key}_input`, (candidate) => slot.has(candidate));
      slot.set(aside, earlier);
      notice?.(`The input's "${key}" is saved as "${aside}", because a run has its name.`);
    }
    slot.set(key, value);
    taken.add(`${slotName}/${key}`);
    return key;
  };
}

/** The project as the dataset that its file holds. */
export function datasetOfProject(project: Project, { corrected = false, notice }: SaveOptions = {}): Dataset {
  const { dataset, results } = project;
  const slots = slotsOf(dataset);
  const shared = { geneNames: dataset.geneNames, withExpression: corrected, put: putInto(slots, notice) };

  function recordsOf(kind: Kind): UnsGroup | undefined {
    const records = results.list(kind).map(({ name, recipe, notices, value }, order) => {
      const record = unsGroup({
        order,
        step: recipe.step,
        parameters: JSON.stringify(recipe.parameters),
        seed: recipe.seed,
        reads: JSON.stringify(recipe.reads),
        notices: JSON.stringify(notices),
        ...kind.stored?.write(value, { ...shared, name, recipe }),
      });
      return [name, record] as const;
    });
    return records.length > 0 || kind === RUN ? new Map(records) : undefined;
  }

  // The embedding of a run "umap_a" gives way to the layout of a run "a", as only an embedding records its key.
  const kinds = [...SAVED_KINDS.filter((kind) => kind !== RUN), RUN];
  const record = unsGroup({
    format_version: FORMAT_VERSION,
    cells: fingerprint(dataset.cellNames),
    roles: unsGroup({ ...project.roles }),
    preprocess: JSON.stringify(project.preprocessing),
    ...Object.fromEntries(kinds.map((kind) => [kind.id, recordsOf(kind)])),
  });
  slots.uns.set(FORMAT_KEY, record);
  return { ...dataset, ...slots };
}

/** Writes the project as an h5ad file, streaming. Cells that the filter hides are left out. */
export async function saveProject(project: Project, sink: Sink, options: SaveOptions = {}): Promise<void> {
  const monitor = createMonitor(options);
  if (options.corrected) for (const run of project.runs) await run.corrected?.prepare?.(monitor);
  const { gzip, slim, strict } = options;
  await writeH5ad(datasetOfProject(project, options), sink, { gzip, slim, strict, monitor });
}
