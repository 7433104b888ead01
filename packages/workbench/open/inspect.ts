import { checkpoint, createMonitor, type Monitor } from "#compute/job.ts";
import type { ValueKind } from "#compute/sparse.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import { textAt, textsOfColumn } from "#io/columns.ts";
import type { Column, ReadChoice, SampleSummary } from "#io/dataset.ts";
import type { Project } from "../project/project.ts";
import type { Roles } from "../project/roles.ts";

/** The matrix that would be analysed. Its sums and first names expose a transposed or misaligned read. */
export interface Inspection {
  cells: number;
  genes: number;
  nonZeros: number;
  total: number;
  firstCell: string;
  firstCellTotal: number;
  firstGene: string;
  firstGeneId?: string;
  firstGeneTotal: number;
  values: ValueKind;
  /** Where the matrix lay, in a file that may hold several. */
  matrix?: string;
  obsColumns: string[];
  firstCellObs: Record<string, string | number | boolean | null>;
  /** Missing values in each column that has any. */
  missing: Record<string, number>;
  cellsPerSample: number[];
  samples: readonly SampleSummary[];
  embeddings: string[];
  runs: string[];
  roles: Roles;
  choices: readonly ReadChoice[];
  notices: readonly string[];
}

function firstValue(column: Column): string | number | boolean | null {
  const text = textAt(column, 0);
  if (text === null || column.type === "category") return text;
  return column.type === "number" ? column.values[0] : column.values[0] === 1;
}

/** Reads the whole matrix once, so it also finds a fault deep in a file. */
export async function inspect(project: Project, options: Partial<Monitor> = {}): Promise<Inspection> {
  const { dataset } = project;
  const monitor = createMonitor(options);
  const sums = { nonZeros: 0, total: 0, firstCellTotal: 0, firstGeneTotal: 0 };
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(dataset.matrix)) {
    await checkpoint(monitor, "Reading the matrix", firstRow / dataset.matrix.rows);
    sums.nonZeros += offsets[rows];
    for (let row = 0; row < rows; row++) {
      let cellTotal = 0;
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) cellTotal += values[entry];
      sums.total += cellTotal;
      if (firstRow + row === 0) sums.firstCellTotal = cellTotal;
      if (offsets[row] < offsets[row + 1] && columns[offsets[row]] === 0)
        sums.firstGeneTotal += values[offsets[row]];
    }
  }
  const obs = [...project.columns];
  const missing = obs.map(
    ([name, column]) => [name, textsOfColumn(column).filter((text) => text === null).length] as const,
  );
  return {
    cells: dataset.matrix.rows,
    genes: dataset.matrix.cols,
    ...sums,
    firstCell: dataset.cellNames[0],
    firstGene: dataset.geneNames[0],
    firstGeneId: dataset.geneIds?.[0],
    values: dataset.valueKind,
    matrix: dataset.matrixName,
    obsColumns: obs.map(([name]) => name),
    firstCellObs: Object.fromEntries(obs.map(([name, column]) => [name, firstValue(column)])),
    missing: Object.fromEntries(missing.filter(([, count]) => count > 0)),
    cellsPerSample: dataset.samples.map(({ cells }) => cells),
    samples: dataset.samples,
    embeddings: [...dataset.obsm.keys()],
    runs: project.runs.map(({ name }) => name),
    roles: project.roles,
    choices: dataset.choices,
    notices: dataset.notices,
  };
}
