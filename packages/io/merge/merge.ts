import { InputError, quoteList } from "#compute/errors.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { type Matrix, stackRows } from "#compute/matrix.ts";
import { fromBlocks, type SparseMatrix, type ValueKind } from "#compute/sparse.ts";
import { remapColumns, stackSparse } from "#compute/sparse-views.ts";
import { Cpu } from "#compute/wasm/cpu.ts";
import { stackColumns } from "../columns.ts";
import type { Column, Dataset, ReadChoice, ReadOptions } from "../dataset.ts";
import { placePools } from "../empty-droplets.ts";
import { checkLimit } from "../limits.ts";
import { BlockCache, bytesOfBlock, CACHE_BYTES } from "../matrix/cache.ts";
import { refuseNegatives } from "../matrix/value-kind.ts";
import { makeUnique, uniqueNames } from "../names.ts";
import type { Sample } from "../sample.ts";
import type { Table } from "../table/table.ts";
import { type MergedGenes, mergeGenes } from "./genes.ts";
import { distinctSampleNames } from "./sample-names.ts";
import { settleValueKind, VALUE_KINDS } from "./values.ts";

/** Reads and so checks every block that is held, and the first of those that stay in files, to show faults early. */
async function stackMatrices(
  samples: readonly Sample[],
  genes: MergedGenes | undefined,
  valueKind: ValueKind,
  monitor: Monitor,
): Promise<SparseMatrix> {
  const cache = new BlockCache();
  const parts: SparseMatrix[] = [];
  let checkedBytes = 0;
  for (const [i, { matrix, inFile, isCheap, files, cellNames, geneNames }] of samples.entries()) {
    let part =
      valueKind === "scaled" ? matrix : refuseNegatives(matrix, { file: files[0], cellNames, geneNames });
    const remaps =
      genes && (genes.names.length !== part.cols || genes.targets[i].some((to, gene) => to !== gene));
    if (remaps) part = remapColumns(part, genes.targets[i], genes.names.length);
    if (inFile) part = cache.around(part, remaps ? undefined : isCheap);
    const blocks = [];
    const count = part.blockStarts.length - 1;
    for (let index = 0; index < count && !(inFile && checkedBytes > CACHE_BYTES); index++) {
      await checkpoint(monitor, "Reading the matrix", (i + index / count) / samples.length);
      using scope = Cpu.any().scope();
      if (inFile) checkedBytes += bytesOfBlock(part.block(index, scope));
      else blocks.push(part.block(index));
    }
    parts.push(inFile ? part : fromBlocks(part.cols, blocks));
  }
  return stackSparse(parts);
}

function mergeCellNames(
  samples: readonly Sample[],
  sampleNames: readonly string[],
  notices: string[],
): string[] {
  const all = samples.flatMap(({ cellNames }) => cellNames);
  const distinctWithin = samples.reduce((sum, { cellNames }) => sum + new Set(cellNames).size, 0);
  if (new Set(all).size === distinctWithin) return all;
  notices.push("Some cell names occur in several samples, so each now starts with its sample's name.");
  return samples.flatMap(({ cellNames }, i) => cellNames.map((name) => `${sampleNames[i]}_${name}`));
}

const keysOf = (maps: readonly (ReadonlyMap<string, unknown> | undefined)[]) => [
  ...new Set(maps.flatMap((map) => [...(map?.keys() ?? [])])),
];

function mergeObs(samples: readonly Sample[], sampleNames: readonly string[]) {
  const obs = new Map<string, Column>();
  for (const name of keysOf(samples.map((sample) => sample.obs))) {
    obs.set(
      name,
      stackColumns(samples.map((sample) => ({ column: sample.obs?.get(name), length: sample.matrix.rows }))),
    );
  }
  const codes = Int32Array.from(samples.flatMap(({ matrix }, i) => new Array<number>(matrix.rows).fill(i)));
  const sampleColumn = obs.has("sample") ? makeUnique([...obs.keys(), "input"]).names[obs.size] : "sample";
  obs.set(sampleColumn, { type: "category", levels: sampleNames, codes });
  return { obs, sampleColumn };
}

function mergeObsm(samples: readonly Sample[]): Map<string, Matrix> {
  const obsm = new Map<string, Matrix>();
  for (const [key, { cols }] of samples[0].obsm ?? []) {
    const parts = samples
      .flatMap((sample) => sample.obsm?.get(key) ?? [])
      .filter((part) => part.cols === cols);
    if (parts.length === samples.length) obsm.set(key, stackRows(parts));
  }
  return obsm;
}

type Annotations = Omit<
  Dataset,
  "name" | "matrix" | "valueKind" | "samples" | "choices" | "notices" | "close"
>;

function annotationsOfOne(sample: Sample): Annotations {
  const { cellNames, geneNames, geneIds, streamedObsm, matrixName, skipped, input } = sample;
  const { obs = new Map(), obsm = new Map(), varm = new Map(), uns = new Map() } = sample;
  return {
    cellNames,
    geneNames,
    geneIds,
    obs,
    var: sample.var ?? new Map(),
    obsm,
    streamedObsm,
    varm,
    uns,
    matrixName,
    skipped,
    input,
  };
}

/** The matrices that every sample has beside the analysed one, and that can be joined as that one is. */
function layersOfAll([first, ...rest]: readonly Sample[]): string[] {
  return (first.input?.unread ?? []).filter(
    (path) => /^(X$|layers\/)/.test(path) && rest.every(({ input }) => input?.unread.includes(path)),
  );
}

function annotationsOfMany(
  samples: readonly Sample[],
  sampleNames: readonly string[],
  genes: MergedGenes,
  notices: string[],
): Annotations {
  const obsm = mergeObsm(samples);
  if (obsm.size > 0) {
    notices.push(
      `Each sample brought its own ${quoteList([...obsm.keys()])}. They are comparable only if they were computed on all samples together.`,
    );
  }
  const lost = (slot: string, keys: string[], kept?: ReadonlyMap<string, unknown>) =>
    keys.filter((key) => !kept?.has(key)).map((key) => `${slot}/${key}`);
  const commonLayers = layersOfAll(samples);
  const unread = new Set(samples.flatMap(({ input }) => input?.unread ?? []));
  const left = [
    ...[...unread].filter((path) => !commonLayers.includes(path)),
    ...lost("var", keysOf(samples.map((sample) => sample.var)), genes.columns),
    ...lost("obsm", keysOf(samples.flatMap((sample) => [sample.obsm, sample.streamedObsm])), obsm),
    ...lost("varm", keysOf(samples.map((sample) => sample.varm))),
    ...lost("uns", keysOf(samples.map((sample) => sample.uns))),
  ];
  if (left.length > 0)
    notices.push(
      `Not carried over, as they belong to single samples: ${quoteList(left)}. Keep the files that have them.`,
    );
  const matrixNames = new Set(samples.map(({ matrixName }) => matrixName));
  return {
    cellNames: mergeCellNames(samples, sampleNames, notices),
    geneNames: genes.names,
    geneIds: genes.ids,
    ...mergeObs(samples, sampleNames),
    var: genes.columns,
    obsm,
    varm: new Map(),
    uns: new Map(),
    commonLayers,
    matrixName: matrixNames.size === 1 ? samples[0].matrixName : undefined,
  };
}

/** One choice per option, offering only what every sample that has the choice offers. */
function mergeChoices(samples: readonly Sample[]): ReadChoice[] {
  const merged = new Map<string, ReadChoice>();
  for (const choice of samples.flatMap(({ choices }) => choices ?? [])) {
    const first = merged.get(choice.option) ?? choice;
    const available = first.available.filter(
      (name) => name === first.chosen || choice.available.includes(name),
    );
    merged.set(choice.option, { ...first, available });
  }
  return [...merged.values()];
}

function checkNotEmpty({ files, matrix }: Sample): void {
  if (matrix.rows > 0 && matrix.cols > 0) return;
  throw new InputError({
    code: "no-matrix",
    message: `${files[0]} holds no expression values: its matrix has ${matrix.rows} cells and ${matrix.cols} genes.`,
    hint: "Check the filters that were applied before it was saved.",
  });
}

/** The samples one below the other, as a dataset that does not yet own any files. */
export async function mergeSamples(
  samples: readonly Sample[],
  options: ReadOptions,
  monitor: Monitor,
  orthologs?: Table,
): Promise<Omit<Dataset, "close">> {
  for (const sample of samples) checkNotEmpty(sample);
  checkLimit(
    "The input",
    "cells",
    samples.reduce((sum, { matrix }) => sum + matrix.rows, 0),
  );
  const sampleNames = distinctSampleNames(samples);
  const { valueKind, notices: valueNotices } = settleValueKind(samples, options.values);
  const keep = options.genes ?? "intersection";
  const genes = samples.length > 1 ? mergeGenes(samples, options, orthologs) : undefined;
  const notices = [
    ...samples.flatMap((sample) => sample.notices ?? []),
    ...valueNotices,
    ...(genes?.notices ?? []),
  ];
  const annotations = genes
    ? annotationsOfMany(samples, sampleNames, genes, notices)
    : annotationsOfOne(samples[0]);
  const choices = mergeChoices(samples);
  if (genes?.listsDiffer)
    choices.push({ option: "genes", chosen: keep, available: ["intersection", "union"] });
  choices.push({ option: "values", chosen: valueKind, available: VALUE_KINDS });
  return {
    ...annotations,
    name:
      sampleNames.length > 2
        ? `${sampleNames[0]} and ${sampleNames.length - 1} more`
        : sampleNames.join(" and "),
    matrix: await stackMatrices(samples, genes, valueKind, monitor),
    valueKind,
    cellNames: uniqueNames("cell", annotations.cellNames, notices),
    geneNames: uniqueNames("gene", annotations.geneNames, notices),
    samples: samples.map(({ files, format, matrix }, i) => ({
      name: sampleNames[i],
      files,
      format,
      cells: matrix.rows,
      genes: matrix.cols,
    })),
    pooled: placePools(samples, annotations.geneNames.length, genes?.targets),
    choices,
    notices,
  };
}
