// The work done on a project since its files were read, without the matrix. See docs/project-format.md.
import { InputError } from "#compute/errors.ts";
import { range } from "#compute/indices.ts";
import type { Column } from "#io/dataset.ts";
import { readRows } from "#io/take-cells.ts";
import type { Json } from "#methods/method.ts";
import type { Project } from "../project/project.ts";
import { mapRoles, type Roles } from "../project/roles.ts";
import { mapRecord } from "../project/subset.ts";
import { type Fragment, readFragment, writeFragment } from "../results/fragment.ts";
import { type JsonRecord, toJsonRecord } from "../results/json.ts";
import type { ExpressionStream, Result, StoredForm } from "../results/kind.ts";
import type { Recipe } from "../results/recipe.ts";
import { type Fit, RUN } from "../runs/run-kind.ts";
import { fingerprint } from "./format.ts";
import { SAVED_KINDS } from "./kinds.ts";
import { remadeExpression } from "./remade-expression.ts";
import { adoptVersion1, type Version1Run } from "./version-1.ts";

/** Small JSON, which names every array and table by the key of a part. */
interface Outline {
  /** Fingerprints of the source's cells and genes. */
  source: string;
  /** The part that lists the kept cells, unless those are all. */
  cells?: string;
  /** Without a part, the column is the files' own. */
  columns: { name: string; part?: string }[];
  roles: Roles;
  preprocessing: JsonRecord;
}

export interface Snapshot extends Outline {
  results: {
    kind: string;
    name: string;
    recipe: Recipe;
    notices: readonly string[];
    cells?: string;
    part: string;
  }[];
}

export interface Version1Snapshot extends Outline {
  runs: {
    cells?: string;
    plain: Record<string, unknown>;
    parts: Record<string, string>;
    layouts: Record<string, string>;
    /** The run of the source file that holds its corrected expression. */
    correctedIn?: string;
    /** Otherwise, the part that lists the corrected genes. */
    correctedGenes?: string;
  }[];
  attachments: [name: string, part: string][];
}

/** Corrected expression is not stored: it is read from the source file again, or else made again. */
type StoredFragment = Omit<Fragment, "streamedObsm"> & {
  streamedObsm: Map<string, Pick<ExpressionStream, "cols" | "heldAs">>;
};

/** A snapshot fits only a project for which this gives its `source`. */
export function fingerprintOfSource({ source }: Project): string {
  return `${fingerprint(source.cellNames)}/${fingerprint(source.geneNames)}`;
}

/**
 * Takes and restores snapshots of one project. A project replaces its values and never changes one, so a part
 * keeps its key for life and has to be stored only once.
 */
export class Snapshots {
  /** By the value that each part stands for. */
  private known = new Map<unknown, { key: string; part: unknown }>();
  private readonly ownColumns: ReadonlyMap<string, Column>;
  private readonly source: string;

  /** @param newKey - Never gives the same key twice. */
  constructor(
    private readonly project: Project,
    private readonly newKey: () => string,
  ) {
    this.ownColumns = project.asRead?.source.obs ?? new Map();
    this.source = fingerprintOfSource(project);
  }

  take(): { snapshot: Snapshot; parts: Map<string, unknown> } {
    const { source, keptCells, roles, preprocessing, results } = this.project;
    const used: Snapshots["known"] = new Map();
    const keyOf = (value: unknown, store = () => value) => {
      const entry = used.get(value) ?? this.known.get(value) ?? { key: this.newKey(), part: store() };
      used.set(value, entry);
      return entry.key;
    };
    const keyOfCells = (cells: Int32Array) =>
      cells.length === source.cellNames.length ? undefined : keyOf(cells);
    const snapshot: Snapshot = {
      source: this.source,
      cells: keyOfCells(keptCells),
      columns: Array.from(source.obs, ([name, column]) => ({
        name,
        part: column === this.ownColumns.get(name) ? undefined : keyOf(column),
      })),
      roles,
      preprocessing: toJsonRecord(preprocessing),
      results: results.all.flatMap((result) => {
        const { kind, name, recipe, notices, cells } = result;
        const form = kind.stored;
        if (!form) return [];
        const part = keyOf(result, () => this.storedFragment(form, result));
        return { kind: kind.id, name, recipe, notices, part, cells: kind.takeCells && keyOfCells(cells) };
      }),
    };
    this.known = used;
    return { snapshot, parts: new Map(Array.from(used.values(), ({ key, part }) => [key, part])) };
  }

  /** Brings the freshly opened project to the snapshot's state. If it throws, discard the project. */
  restore(snapshot: Snapshot | Version1Snapshot, parts: ReadonlyMap<string, unknown>): void {
    const { project } = this;
    if (snapshot.source !== this.source) {
      throw new InputError({
        code: "other-source",
        message: `${project.source.name} has other cells or genes than this project was made from.`,
        hint: "Choose the original files, or open these as a new project.",
      });
    }
    const partOf = <Part>(key: string) => {
      if (!parts.has(key)) {
        const message = "Part of this project is missing from the browser's storage.";
        throw new InputError({ code: "damaged-project", message, hint: "Open a saved h5ad file instead." });
      }
      this.known.set(parts.get(key), { key, part: parts.get(key) });
      return parts.get(key) as Part;
    };
    const allCells = range(project.source.cellNames.length);
    const cellsOf = (key?: string) => (key === undefined ? allCells : partOf<Int32Array>(key));
    const held = project.results.list(RUN).flatMap(({ value }) => value.corrected ?? []);

    for (const kind of SAVED_KINDS) project.results.remove(kind);
    for (const name of project.source.obs.keys())
      if (!snapshot.columns.some((column) => column.name === name)) project.removeColumn(name);
    for (const { name, part } of snapshot.columns) if (part) project.setSourceColumn(name, partOf(part));
    project.setPreprocessing(snapshot.preprocessing);
    const setRoles = () => {
      project.keepCells(cellsOf(snapshot.cells));
      // A role's column may be the clusters of a run that the filter has set aside.
      const { columns, roles: guessed } = project;
      const roles = mapRoles(snapshot.roles, (name) => (columns.has(name) ? name : undefined));
      project.setRoles("results" in snapshot ? roles : { ...roles, sample: guessed.sample });
    };

    if ("results" in snapshot) {
      for (const { kind: id, cells, part: key, ...entry } of snapshot.results) {
        const kind = SAVED_KINDS.find((known) => known.id === id);
        const part = partOf<StoredFragment>(key);
        const result = kind && this.resultOf({ ...entry, kind, cells: cellsOf(cells) }, part, held);
        if (!result) continue;
        project.results.put(result);
        this.known.set(result, { key, part });
      }
      setRoles();
      return;
    }
    const runs = snapshot.runs.map(({ plain, layouts, correctedIn, correctedGenes, ...entry }) => {
      const run = {
        ...plain,
        ...mapRecord(entry.parts, partOf),
        layouts: mapRecord(layouts, partOf),
      } as Version1Run;
      const cells = cellsOf(entry.cells);
      const holder = held.find(({ heldAs }) => heldAs !== undefined && heldAs === correctedIn);
      const genes = correctedGenes === undefined ? holder?.genes : partOf<Int32Array>(correctedGenes);
      let fit: Result<Fit> | undefined;
      const stream = genes && this.streamOf(genes.length, holder, cells, () => fit as Result<Fit>);
      const onFit = (adopted: Result<Fit>) => {
        fit = adopted;
      };
      return { cells, onFit, run: { ...run, corrected: stream && { ...stream, genes } } };
    });
    const attachments = snapshot.attachments.map(([name, key]) => [name, partOf<Json>(key)] as const);
    adoptVersion1(project, { runs, attachments }, setRoles);
  }

  private storedFragment(form: StoredForm<unknown>, result: Result): StoredFragment {
    const fragment = writeFragment(form, result, this.project.source.geneNames);
    const streams = Array.from(
      fragment.streamedObsm,
      ([key, { cols, heldAs }]) => [key, { cols, heldAs }] as const,
    );
    return { ...fragment, streamedObsm: new Map(streams) };
  }

  private resultOf(entry: Omit<Result, "value">, part: StoredFragment, held: readonly HeldExpression[]) {
    const streams = Array.from(part.streamedObsm, ([key, { cols, heldAs }]) => {
      const holder = held.find((expression) => heldAs !== undefined && expression.heldAs === heldAs);
      return [key, this.streamOf(cols, holder, entry.cells, () => result as Result<Fit>)] as const;
    });
    const fragment = { ...part, streamedObsm: new Map(streams) };
    const value =
      entry.kind.stored && readFragment(entry.kind.stored, fragment, this.project.source.geneNames);
    const result: Result = { ...entry, value };
    return value === undefined ? undefined : result;
  }

  private streamOf(
    cols: number,
    holder: HeldExpression | undefined,
    cells: Int32Array,
    fit: () => Result<Fit>,
  ): ExpressionStream {
    if (!holder) return remadeExpression(this.project, fit, cols);
    return {
      cols,
      heldAs: holder.heldAs,
      block: (start, end, columns) =>
        readRows(
          (from, to) => holder.block(from, to, columns),
          cells.subarray(start, end),
          columns?.length ?? cols,
        ),
    };
  }
}

type HeldExpression = NonNullable<Fit["corrected"]>;
