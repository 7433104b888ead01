import { quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { stackColumns, takeColumnRows } from "../columns.ts";
import type { Dataset, ReadOptions } from "../dataset.ts";
import { makeUnique } from "../names.ts";
import type { Sample } from "../sample.ts";
import type { Table } from "../table/table.ts";
import { takeMatrixRows, takeObsm } from "../take-cells.ts";
import { withoutCopies } from "./copies.ts";
import { mergeSamples } from "./merge.ts";
import { distinctSampleNames } from "./sample-names.ts";

/** The dataset's matrix, as one more sample to merge. */
function asSample({
  name,
  matrix,
  valueKind,
  cellNames,
  geneNames,
  geneIds,
  matrixName,
  ...rest
}: Dataset): Sample {
  return {
    ...{ name, matrix, valueKind, cellNames, geneNames, geneIds, matrixName },
    files: [rest.samples[0]?.files[0] ?? name],
    format: rest.samples[0]?.format ?? "",
    pooled: rest.pooled,
    // It is held or cached already.
    inFile: true,
    isCheap: () => true,
    choices: rest.choices.filter(({ option }) => option !== "values" && option !== "genes"),
  };
}

/** Only the new cells are renamed. */
function withDistinctCells(base: Dataset, samples: readonly Sample[], names: readonly string[]) {
  const lists = [base, ...samples].map(({ cellNames }) => new Set(cellNames));
  const clashes =
    new Set(lists.flatMap((list) => [...list])).size < lists.reduce((sum, { size }) => sum + size, 0);
  if (!clashes) return { samples, notices: [] as string[] };
  return {
    samples: samples.map((sample, at) => ({
      ...sample,
      cellNames: sample.cellNames.map((name) => `${names[at]}_${name}`),
    })),
    notices: [
      "Some cell names occur in several samples, so each added cell now starts with its sample's name.",
    ],
  };
}

/** For each merged gene, its index in the base, or −1. */
function genesInBase(
  base: Dataset,
  { geneNames, geneIds }: Pick<Dataset, "geneNames" | "geneIds">,
): Int32Array {
  const indexOf = new Map(base.geneNames.map((name, gene) => [name, gene]));
  return Int32Array.from(
    geneNames,
    (name, gene) => indexOf.get(name) ?? indexOf.get(geneIds?.[gene] ?? name) ?? -1,
  );
}

/**
 * Puts samples below a dataset, whose cells keep their names and all their annotations. What the new cells lack is
 * missing for them, the column of samples too. The result owns no files.
 */
export async function appendSamples(
  base: Dataset,
  added: readonly Sample[],
  options: ReadOptions,
  monitor: Monitor,
  orthologs?: Table,
): Promise<Omit<Dataset, "close">> {
  const oldNames = base.samples.map(({ name }) => name);
  const names = makeUnique([...oldNames, ...distinctSampleNames(added)]).names.slice(oldNames.length);
  const { samples, notices } = withDistinctCells(base, added, names);
  const merged = await mergeSamples([asSample(base), ...samples], options, monitor, orthologs);
  const { input } = base;
  const isInUns = (path: string) => path.startsWith("uns/");
  const unread = input?.unread.filter((path) => !isInUns(path)) ?? base.commonLayers ?? [];
  if (unread.length > 0) {
    notices.push(
      `The added cells have no part in ${quoteList(unread)} of ${base.name}, so the project no longer carries ${unread.length > 1 ? "them" : "it"}. Keep the earlier file.`,
    );
  }
  const copies = added.flatMap((sample) => withoutCopies([asSample(base), sample], "keep").notices);

  const parts = [base, ...samples];
  const columnNames = new Set(parts.flatMap(({ obs }) => [...(obs?.keys() ?? [])]));
  const stacked = (name: string) =>
    stackColumns(parts.map(({ obs, matrix }) => ({ column: obs?.get(name), length: matrix.rows })));
  const cells = Int32Array.from(merged.cellNames, (_, cell) => (cell < base.matrix.rows ? cell : -1));
  const genes = genesInBase(base, merged);
  const summaries = merged.samples.slice(1).map((sample, at) => ({ ...sample, name: names[at] }));
  const hasChoice = (option: string) => merged.choices.some((choice) => choice.option === option);
  return {
    ...merged,
    ...takeObsm(base, cells),
    name:
      oldNames.length + names.length > 2
        ? `${oldNames[0]} and ${oldNames.length + names.length - 1} more`
        : `${base.name} and ${names[0]}`,
    geneNames: merged.geneNames.map((name, gene) => base.geneNames[genes[gene]] ?? name),
    obs: new Map(Array.from(columnNames, (name) => [name, stacked(name)])),
    var: new Map(Array.from(base.var, ([name, column]) => [name, takeColumnRows(column, genes)])),
    varm: new Map(Array.from(base.varm, ([key, matrix]) => [key, takeMatrixRows(matrix, genes)])),
    uns: base.uns,
    input: input && {
      ...input,
      analysed: undefined,
      isRaw: false,
      isOutgrown: true,
      unread: input.unread.filter(isInUns),
    },
    samples: [...base.samples, ...summaries],
    sampleColumn: base.sampleColumn,
    choices: [...merged.choices, ...base.choices.filter(({ option }) => !hasChoice(option))],
    notices: [...base.notices, ...copies, ...notices, ...merged.notices],
  };
}
