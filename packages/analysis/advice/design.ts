import { quoteList } from "#compute/errors.ts";
import { byAppearance, byReadingOrder, crossTabulate, type Factor } from "#compute/factor.ts";
import { sumOf } from "#compute/statistics.ts";

/** Cell counts of batches (rows) against another column. */
export interface DesignTable {
  readonly column: string;
  readonly batches: readonly string[];
  readonly levels: readonly string[];
  readonly counts: readonly (readonly number[])[];
  /** Cells without a value, which are not counted. */
  readonly missing: number;
  /** The share of the column's variation that lies between batches: 0 if balanced, 1 if the batch gives it away. */
  readonly confounding: number;
  readonly severity: "none" | "partial" | "complete";
  readonly warning?: string;
  /** Advice on a design that gives no cause for a warning. */
  readonly note?: string;
}

const NEARLY_ALL = 0.95;
/** From here, equalising the batches' means takes away most of a difference. */
const MOST = 0.5;
/** With so many batches in each condition, a test can set the difference between conditions against that between batches. */
const LEAST_REPLICATES = 2;

/** Cells × Gini impurity: the summed squares of the levels' indicators about their means. */
function spread(counts: readonly number[]): number {
  const cells = sumOf(counts);
  return cells > 0 ? cells - sumOf(counts.map((count) => count * count)) / cells : 0;
}

/** Goodman and Kruskal's τ of the columns given the rows. */
function shareBetweenRows(table: readonly (readonly number[])[]): number {
  const overall = spread(table[0].map((_, column) => sumOf(table.map((row) => row[column]))));
  return overall > 0 ? Math.max(0, 1 - sumOf(table.map(spread)) / overall) : 0;
}

function tabulate(batch: Factor, column: string, values: Factor): DesignTable {
  const [rows, columns] = [byAppearance(batch), byReadingOrder(values)];
  const counts = crossTabulate(rows, columns);
  return {
    column,
    batches: rows.levels,
    levels: columns.levels,
    counts,
    missing: values.codes.filter((code) => code < 0).length,
    confounding: shareBetweenRows(counts),
    severity: "none",
  };
}

/** Warns when correcting the batch would also remove a difference between conditions that no test could recover. */
export function conditionTable(batch: Factor, column: string, condition: Factor): DesignTable {
  const table = tabulate(batch, column, condition);
  const { counts, levels } = table;
  const remedy =
    "Use an integrated embedding to match cell types, and test the conditions on the uncorrected counts.";
  const replicates = levels.map((_, level) => counts.filter((row) => row[level] > sumOf(row) / 2).length);
  if (table.confounding >= NEARLY_ALL && replicates.every((batches) => batches >= LEAST_REPLICATES)) {
    const note = `Each "${column}" has several batches of its own (${replicates.join(" against ")}), as is usual when the batches are samples. Integration lines up the cell types across conditions too. ${remedy}`;
    return { ...table, note };
  }
  if (table.confounding >= NEARLY_ALL) {
    const warning = `Each batch holds a single "${column}", or nearly so. Correcting the batch will also remove the differences between conditions. ${remedy}`;
    return { ...table, severity: "complete", warning };
  }
  let worst = { share: 0, pair: [""] };
  for (let first = 0; first < levels.length; first++) {
    for (let second = 0; second < first; second++) {
      const share = shareBetweenRows(counts.map((row) => [row[first], row[second]]));
      if (share > worst.share) worst = { share, pair: [levels[second], levels[first]] };
    }
  }
  if (worst.share < MOST) return table;
  const warning = `"${worst.pair[0]}" and "${worst.pair[1]}" of "${column}" lie mostly in different batches. Correcting the batch can also remove much of the difference between them. ${remedy}`;
  return { ...table, severity: "partial", warning };
}

/** Warns of labels that are in one batch only, which a correction may merge with others. */
export function labelTable(batch: Factor, column: string, label: Factor): DesignTable {
  const table = tabulate(batch, column, label);
  const specific = table.levels.filter((_, level) => {
    const counts = table.counts.map((row) => row[level]);
    return Math.max(...counts) >= NEARLY_ALL * sumOf(counts);
  });
  if (table.batches.length < 2 || specific.length === 0) return table;
  if (specific.length === table.levels.length) {
    const warning = `The batches share no label of "${column}". Unless they name the same types differently, a correction can only merge different types.`;
    return { ...table, severity: "complete", warning };
  }
  const warning = `Some labels of "${column}" are nearly all in one batch: ${quoteList(specific)}. Check that a correction does not merge them with other types.`;
  return { ...table, severity: "partial", warning };
}
