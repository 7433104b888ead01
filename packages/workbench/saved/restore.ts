import type { z } from "zod";
import type { Backend } from "#compute/backend.ts";
import { InputError } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import { takeColumns, takeRows } from "#compute/matrix.ts";
import type { Column, Dataset, StreamedMatrix } from "#io/dataset.ts";
import type { Figure } from "#methods/figure.ts";
import type { CorrectedExpression, Factors } from "#methods/method.ts";
import { factorOfColumn } from "../project/columns.ts";
import { Project } from "../project/project.ts";
import { keysOfRun, type Run } from "../runs/run.ts";
import {
  FORMAT_KEY,
  FORMAT_VERSION,
  fingerprint,
  type SavedRun,
  savedProject,
  savedVersion,
} from "./format.ts";

/** By the array of genes, which a narrowed run shares with the whole. */
const savedExpressions = new WeakSet<Int32Array>();

/** Whether the corrected expression was read from a file, so that leaving it out of the next would lose it. */
export function wasSaved(expression: CorrectedExpression): boolean {
  return savedExpressions.has(expression.genes);
}

function parse<Schema extends z.ZodType>(schema: Schema, { uns, name }: Dataset): z.output<Schema> {
  const result = schema.safeParse(uns.get(FORMAT_KEY));
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new InputError({
    code: "damaged-project",
    message: `The project record in ${name} is damaged at ${["uns", FORMAT_KEY, ...path].join("/")} (${message}).`,
    hint: `Open an earlier copy, or delete uns["${FORMAT_KEY}"] to open the file as plain data with its embeddings.`,
  });
}

function take<T>(slot: Map<string, T>, key: string): T | undefined {
  const value = slot.get(key);
  slot.delete(key);
  return value;
}

/** Cluster numbers, unless another program has renamed them. */
function clusterNumbers(column: Column | undefined): Int32Array | undefined {
  if (!column) return undefined;
  const { levels, codes } = factorOfColumn(column);
  if (codes.includes(-1) || !levels.every((level) => /^\d{1,6}$/.test(level))) return undefined;
  return codes.map((code) => Number(levels[code]));
}

/** Moves the parts of runs out of a dataset's slots, leaving what came with the data. */
class RunReader {
  readonly rest;
  private readonly geneIndex: Map<string, number>;

  constructor(
    dataset: Dataset,
    private readonly sameCells: boolean,
  ) {
    const { obs, obsm, varm, uns, streamedObsm } = dataset;
    this.rest = {
      obs: new Map(obs),
      obsm: new Map(obsm),
      varm: new Map(varm),
      uns: new Map(uns),
      streamedObsm: new Map<string, StreamedMatrix>(streamedObsm),
    };
    this.rest.uns.delete(FORMAT_KEY);
    this.geneIndex = new Map(dataset.geneNames.map((name, gene) => [name, gene]));
  }

  read(name: string, saved: SavedRun): Run | undefined {
    const { obs, obsm } = this.rest;
    const keys = keysOfRun(name);
    const embedding = take(obsm, saved.embedding_key ?? keys.embedding);
    if (!embedding) return undefined;
    const layouts = (["umap", "tsne"] as const).flatMap((kind) =>
      obsm.get(keys[kind])?.cols === 2 ? [[kind, take(obsm, keys[kind])]] : [],
    );
    const clusters = clusterNumbers(obs.get(keys.clusters));
    if (clusters) obs.delete(keys.clusters);
    const { order: _, embedding_key: _key, outputs, cell_values, links, factors, figures, ...plain } = saved;
    return {
      ...plain,
      name,
      embedding,
      clusters,
      layouts: Object.fromEntries(layouts),
      figures: figures as Figure[] | undefined,
      outputs: outputs && Object.fromEntries(outputs),
      factors: factors && this.readFactors(keys.loadings, factors),
      corrected: this.readCorrected(keys.corrected, keys.correctedGenes),
      ...(this.sameCells
        ? { links, cellValues: cell_values && Object.fromEntries(cell_values) }
        : { scores: undefined }),
    };
  }

  /** The genes that the file still has: their indices, and their positions in the list. */
  private findGenes(names: readonly string[]): { genes: Int32Array; positions: Int32Array } {
    const positions = indicesWhere(names.length, (position) => this.geneIndex.has(names[position]));
    return { positions, genes: positions.map((position) => this.geneIndex.get(names[position]) ?? 0) };
  }

  private readFactors(key: string, saved: NonNullable<SavedRun["factors"]>): Factors | undefined {
    const loadings = take(this.rest.varm, key);
    if (!loadings) return undefined;
    const { genes, positions } = this.findGenes(saved.genes);
    const parts = saved.specific && [...saved.specific].sort(([a], [b]) => Number(a) - Number(b));
    const specific = parts?.map(([, part]) => ({
      group: part.group,
      loadings: takeRows(part.loadings, positions),
      usage: this.sameCells ? part.usage : undefined,
    }));
    return { genes, loadings: takeRows(loadings, genes), specific };
  }

  private readCorrected(key: string, genesKey: string): CorrectedExpression | undefined {
    const stored = this.rest.streamedObsm.get(key);
    const names = this.rest.uns.get(genesKey);
    if (!stored || !Array.isArray(names) || names.length !== stored.cols) return undefined;
    this.rest.streamedObsm.delete(key);
    this.rest.uns.delete(genesKey);
    const { genes, positions: columns } = this.findGenes(names);
    savedExpressions.add(genes);
    return {
      genes,
      block: async (start, end, positions) =>
        takeColumns(
          await stored.block(start, end),
          positions?.map((position) => columns[position]) ?? columns,
        ),
    };
  }
}

/** The project that a dataset holds: with its runs, roles and attachments if it was saved as one. */
export function projectOfDataset(dataset: Dataset, backend: Backend): Project {
  if (!dataset.uns.has(FORMAT_KEY)) return new Project(dataset, backend);
  const { format_version: version } = parse(savedVersion, dataset);
  if (version > FORMAT_VERSION) {
    throw new InputError({
      code: "newer-project",
      message: `${dataset.name} was saved by a newer Cellweave, in project format ${version}. This one reads up to format ${FORMAT_VERSION}.`,
      hint: "Update Cellweave, and open the file again.",
    });
  }
  const saved = parse(savedProject, dataset);
  const sameCells = saved.cells === fingerprint(dataset.cellNames);
  const notices = [...dataset.notices];
  if (!sameCells)
    notices.push(
      "The cells have changed since this project was saved, so its scores and matched pairs are left out.",
    );

  const reader = new RunReader(dataset, sameCells);
  const runs = [...saved.runs]
    .sort(([, a], [, b]) => a.order - b.order)
    .flatMap(([name, record]) => {
      const run = reader.read(name, record);
      if (!run) notices.push(`The run "${name}" is left out: the file no longer has its embedding.`);
      return run ?? [];
    });

  const project = new Project({ ...dataset, ...reader.rest, notices }, backend);
  for (const run of runs) project.putRun(run);
  const { columns } = project;
  for (const role of ["batch", "condition", "label"] as const) {
    const column = saved.roles[role];
    if (column === undefined || columns.has(column)) project.setRoles({ [role]: column });
  }
  project.setPreprocessing(saved.preprocess);
  for (const [key, value] of saved.attachments) project.attachments.set(key, value);
  return project;
}
