// Which sample belongs to which group.
import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { isMissing } from "#io/table/numbers.ts";

import type { Table } from "#io/table/table.ts";
import type { Bulk, Pair } from "#methods/scadie/study.ts";
import { CONTROL_NAME } from "../project/control-names.ts";

export interface SheetColumn {
  readonly name: string;
  readonly texts: readonly string[];
}

export interface SampleSheet {
  readonly file: string;
  readonly samples: readonly string[];
  /** All but the sample names. */
  readonly columns: readonly SheetColumn[];
}

export interface GroupChoice {
  groupBy?: string;
  groups?: readonly string[];
}

const GROUP_HEADINGS = [
  /^groups?$/i,
  /group|condition|diagnosis|disease|treatment|status|genotype|phenotype/i,
];

/** Finds the column, or the row, that holds the names of the bulk table's samples, which are one of the `candidates`. */
export function sampleSheetOf(table: Table, candidates: readonly (readonly string[])[]): SampleSheet {
  const hasHeader = table.columns.some(({ hasHeading }) => hasHeading);
  const columns = table.columns.map(({ name, texts }) => (hasHeader ? [name, ...texts] : [...texts]));
  const rows = (columns[0] ?? []).map((_, row) => columns.map((column) => column[row]));
  let best = { share: 0, lines: columns, key: 0, isHeaded: true };
  for (const names of candidates) {
    const known = new Set(names);
    for (const lines of [columns, rows]) {
      for (const [key, line] of lines.entries()) {
        const share =
          new Set(line.filter((text) => known.has(text))).size / Math.max(known.size, line.length);
        if (share > best.share) best = { share, lines, key, isHeaded: !known.has(line[0]) };
      }
    }
  }
  if (best.share === 0) {
    const examples = candidates.map((names) => quoteList(names.slice(0, 3))).join(", or ");
    throw new InputError({
      code: "unmatched-samples",
      message: `${table.file} names none of the samples of the bulk table, whose names begin ${examples}.`,
      hint: "Give it a column of sample names, spelled as in the bulk table.",
    });
  }
  const { lines, key, isHeaded } = best;
  const all = lines.map((line, index) =>
    isHeaded ? { name: line[0], texts: line.slice(1) } : { name: `column_${index + 1}`, texts: line },
  );
  return { file: table.file, samples: all[key].texts, columns: all.filter((_, index) => index !== key) };
}

/** The column's values, with one that sounds like a control first. */
function levelsOf({ texts }: SheetColumn): string[] {
  const levels = [...new Set(texts.filter((text) => !isMissing(text)))];
  return levels.sort((a, b) => Number(CONTROL_NAME.test(b)) - Number(CONTROL_NAME.test(a)));
}

function guessColumn({ columns }: SampleSheet): SheetColumn | undefined {
  const twoLevel = columns.filter((column) => levelsOf(column).length === 2);
  const named = GROUP_HEADINGS.flatMap((heading) =>
    [...twoLevel, ...columns].filter(({ name }) => heading.test(name)),
  );
  return named[0] ?? [twoLevel, columns].find((candidates) => candidates.length === 1)?.[0];
}

/** The columns that sort the samples into two groups, and the one that is used unless another is chosen. */
export function groupingsOf(sheet: SampleSheet) {
  const groupings = sheet.columns.flatMap((column) => {
    const groups = levelsOf(column);
    const sizes = groups.map((group) => column.texts.filter((text) => text === group).length);
    return groups.length === 2 ? [{ column: column.name, groups, sizes }] : [];
  });
  return { groupings, guess: guessColumn(sheet)?.name };
}

function groupColumn(sheet: SampleSheet, groupBy: string | undefined): SheetColumn {
  const { file, columns } = sheet;
  const column = groupBy === undefined ? guessColumn(sheet) : columns.find(({ name }) => name === groupBy);
  if (column) return column;
  const names = columns.map(({ name }) => name);
  throw new InputError({
    code: "group-column",
    message:
      groupBy === undefined
        ? `It is not clear which column of ${file} holds the groups.`
        : `${file} has no column "${groupBy}".`,
    hint:
      names.length > 0
        ? `Choose the group column from ${quoteList(names)}.`
        : 'Add a column "group" beside the sample names.',
    remedies: names.length > 0 ? [{ option: "groupBy" }] : [],
  });
}

export function chooseGroups(
  sheet: SampleSheet,
  choice: GroupChoice,
  { notice }: Monitor,
): Pick<Bulk, "groups" | "groupOf"> {
  const column = groupColumn(sheet, choice.groupBy);
  const where = `The column "${column.name}" of ${sheet.file}`;
  const ungrouped = sheet.samples.filter((_, sample) => isMissing(column.texts[sample]));
  if (ungrouped.length > 0) {
    throw new InputError({
      code: "missing-group",
      message: `${where} gives no group for the sample ${quoteList(ungrouped)}.`,
      hint: "Fill in the group, or remove the sample from every table.",
    });
  }
  const levels = levelsOf(column);
  if (levels.length !== 2) {
    throw new InputError({
      code: "group-count",
      message: `${where} has ${levels.length === 1 ? "one group" : `${levels.length} groups`}: ${quoteList(levels)}.`,
      hint: "SCADIE compares exactly two. Check their spelling, or keep the samples of two groups in every table.",
    });
  }
  const [first, second] = choice.groups ?? levels;
  if (first === second || !levels.includes(first) || !levels.includes(second)) {
    throw new InputError({
      code: "unknown-group",
      message: `${where} has the groups ${quoteList(levels)}, not ${quoteList([first, second])}.`,
      hint: "Name both of them, the baseline first.",
    });
  }
  if (!choice.groups)
    notice(`"${first}" was taken as the baseline: a difference is "${second}" minus "${first}".`);
  const groups: Pair<string> = [first, second];
  return { groups, groupOf: Int32Array.from(column.texts, (text) => groups.indexOf(text)) };
}
