// The work done on a project since its files were read, without the matrix. See docs/project-format.md.
import { InputError } from "#compute/errors.ts";
import { range } from "#compute/indices.ts";
import type { Column } from "#io/dataset.ts";
import type { Json } from "#methods/method.ts";
import type { Project } from "../project/project.ts";
import type { Roles } from "../project/roles.ts";
import { mapRecord, subsetRun } from "../project/subset.ts";
import type { JsonRecord, Run } from "../runs/run.ts";
import { toJsonRecord } from "../runs/run-steps.ts";
import { fingerprint } from "./format.ts";
import { remadeExpression } from "./remade-expression.ts";

type Keys = Record<string, string>;

interface RunSnapshot {
  /** The part that lists the cells that it covers, unless those are all. */
  cells?: string;
  plain: Record<string, unknown>;
  parts: Keys;
  layouts: Keys;
  /** The run of the source file that holds its corrected expression. */
  correctedIn?: string;
  /** Otherwise, the part that lists the corrected genes. */
  correctedGenes?: string;
}

/** Small JSON, which names every array and table by the key of a part. */
export interface Snapshot {
  /** Fingerprints of the source's cells and genes. */
  source: string;
  cells?: string;
  /** Without a part, the column is the source's own. */
  columns: { name: string; part?: string }[];
  roles: Roles;
  preprocessing: JsonRecord;
  runs: RunSnapshot[];
  attachments: [name: string, part: string][];
}

const isObject = (value: unknown) => typeof value === "object" && value !== null;

/**
 * Takes and restores snapshots of one project. A project replaces its parts and never changes one, so a part
 * keeps its key for life and has to be stored only once.
 */
export class Snapshots {
  private readonly keys = new Map<unknown, string>();
  private readonly sourceColumns: ReadonlyMap<string, Column>;
  private readonly sourceRuns: readonly Run[];
  private readonly source: string;

  /** @param project - As it was just opened. @param newKey - Never gives the same key twice. */
  constructor(
    private readonly project: Project,
    private readonly newKey: () => string,
  ) {
    const { obs, cellNames, geneNames } = project.source;
    this.sourceColumns = obs;
    this.sourceRuns = project.runs;
    this.source = `${fingerprint(cellNames)}/${fingerprint(geneNames)}`;
  }

  take(): { snapshot: Snapshot; parts: Map<string, unknown> } {
    const { source, keptCells, roles, preprocessing, runEntries, attachments } = this.project;
    const parts = new Map<string, unknown>();
    const keyOf = (part: unknown) => {
      const key = this.keys.get(part) ?? this.newKey();
      this.keys.set(part, key);
      parts.set(key, part);
      return key;
    };
    const keyOfCells = (cells: Int32Array) =>
      cells.length === source.cellNames.length ? undefined : keyOf(cells);

    const runs = runEntries.map(({ run: { corrected, layouts, notices, ...rest }, cells }): RunSnapshot => {
      const fields = Object.entries(rest);
      const correctedIn =
        corrected && this.sourceRuns.find((run) => run.corrected?.genes === corrected.genes)?.name;
      return {
        cells: keyOfCells(cells),
        plain: {
          ...Object.fromEntries(fields.filter(([, value]) => !isObject(value))),
          notices,
        },
        parts: mapRecord(Object.fromEntries(fields.filter(([, value]) => isObject(value))), keyOf),
        layouts: mapRecord(layouts, keyOf),
        correctedIn,
        correctedGenes: corrected && correctedIn === undefined ? keyOf(corrected.genes) : undefined,
      };
    });
    const snapshot: Snapshot = {
      source: this.source,
      cells: keyOfCells(keptCells),
      columns: Array.from(source.obs, ([name, column]) => ({
        name,
        part: column === this.sourceColumns.get(name) ? undefined : keyOf(column),
      })),
      roles,
      preprocessing: toJsonRecord(preprocessing),
      runs,
      attachments: Array.from(attachments, ([name, value]) => [name, keyOf(value)]),
    };
    for (const [part, key] of this.keys) if (!parts.has(key)) this.keys.delete(part);
    return { snapshot, parts };
  }

  /** Brings the freshly opened project to the snapshot's state. If it throws, discard the project. */
  restore(snapshot: Snapshot, parts: ReadonlyMap<string, unknown>): void {
    const { project } = this;
    if (snapshot.source !== this.source) {
      throw new InputError({
        code: "other-source",
        message: `${project.source.name} has other cells or genes than this project was made from.`,
        hint: "Choose the original files, or open these as a new project.",
      });
    }
    const part = <Part>(key: string) => {
      if (!parts.has(key)) {
        const message = "Part of this project is missing from the browser's storage.";
        throw new InputError({ code: "damaged-project", message, hint: "Open a saved h5ad file instead." });
      }
      this.keys.set(parts.get(key), key);
      return parts.get(key) as Part;
    };
    const allCells = range(project.source.cellNames.length);
    const cellsOf = (key?: string) => (key === undefined ? allCells : part<Int32Array>(key));

    for (const { name } of this.sourceRuns) project.removeRun(name);
    for (const name of this.sourceColumns.keys())
      if (!snapshot.columns.some((column) => column.name === name)) project.removeColumn(name);
    for (const { name, part: key } of snapshot.columns) if (key) project.setSourceColumn(name, part(key));
    for (const run of snapshot.runs) {
      const cells = cellsOf(run.cells);
      const holder = this.sourceRuns.find(({ name }) => name === run.correctedIn);
      project.keepCells(cells);
      const restored = {
        ...run.plain,
        ...mapRecord(run.parts, part),
        layouts: mapRecord(run.layouts, part),
      } as Run;
      const corrected = run.correctedGenes
        ? remadeExpression(project, restored, cells, part(run.correctedGenes))
        : (holder && run.cells ? subsetRun(holder, cells) : holder)?.corrected;
      project.putRun({ ...restored, corrected });
    }
    project.keepCells(cellsOf(snapshot.cells));
    for (const role of ["batch", "condition", "label"] as const) {
      // A role's column may be the clusters of a run that the filter has set aside.
      const column = snapshot.roles[role];
      project.setRoles({ [role]: column !== undefined && project.columns.has(column) ? column : undefined });
    }
    project.setPreprocessing(snapshot.preprocessing);
    project.attachments.clear();
    for (const [name, key] of snapshot.attachments) project.attachments.set(name, part<Json>(key));
  }
}
