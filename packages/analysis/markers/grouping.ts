import { InputError, quoteList } from "#compute/errors.ts";
import { compareCodePoints, type Factor, levelSizes } from "#compute/factor.ts";
import type { MarkerGroup } from "./table.ts";

/** Which cells are compared with which. Ranks are taken within a stratum. */
export interface Grouping {
  readonly groups: readonly MarkerGroup[];
  /** The group of each cell, or −1 for a cell that takes no part. */
  readonly codes: Int32Array;
  /** Of each group: from 0, and ascending. */
  readonly strata: Int32Array;
  readonly notes: readonly string[];
}

/** The place of each level when sorted by name, or by value if all are whole numbers. */
function placesOf(levels: readonly string[]): number[] {
  const numeric = levels.every((level) => /^-?\d+$/.test(level));
  const sorted = [...levels.keys()].sort(
    (a, b) =>
      (numeric ? Number(levels[a]) - Number(levels[b]) : 0) || compareCodePoints(levels[a], levels[b]),
  );
  const places: number[] = [];
  for (const [place, code] of sorted.entries()) places[code] = place;
  return places;
}

/** The pairs of levels that occur, in the order of `outer` and then by name of `inner`, named "outer.inner". */
function nest(outer: Factor | undefined, inner: Factor): Factor {
  const places = placesOf(inner.levels);
  const keyOf = (cell: number) => (outer?.codes[cell] ?? 0) * places.length + places[inner.codes[cell]];
  const present = (cell: number) => inner.codes[cell] >= 0 && (outer?.codes[cell] ?? 0) >= 0;
  const examples = new Map<number, number>();
  for (let cell = 0; cell < inner.codes.length; cell++) if (present(cell)) examples.set(keyOf(cell), cell);
  const sorted = [...examples].sort(([a], [b]) => a - b);
  const codeOf = new Map(sorted.map(([key], code) => [key, code]));
  return {
    levels: sorted.map(([, cell]) => {
      const name = inner.levels[inner.codes[cell]];
      return outer ? `${outer.levels[outer.codes[cell]]}.${name}` : name;
    }),
    codes: inner.codes.map((_, cell) => (present(cell) ? (codeOf.get(keyOf(cell)) ?? -1) : -1)),
  };
}

function within({ levels, codes }: Factor, cells: ArrayLike<number>): Factor {
  const kept = new Int32Array(codes.length).fill(-1);
  for (let i = 0; i < cells.length; i++) kept[cells[i]] = codes[cells[i]];
  return { levels, codes: kept };
}

function tooFewGroups(found: readonly string[], split: boolean): InputError {
  return new InputError({
    code: "one-group",
    message:
      found.length > 1 && split
        ? `No split level holds more than one of the groups ${quoteList(found)}, so there is nothing to compare.`
        : `Markers need at least two groups of cells, but there is ${found.length === 1 ? `only ${quoteList(found)}` : "none"}.`,
    hint:
      found.length > 1
        ? "Split by another column, or by none."
        : "Group by another column, or use more cells.",
  });
}

/** Every level, or combination of levels, of `groupBy` against the others, within each one of `splitBy`. */
export function groupCells(
  groupBy: readonly Factor[],
  splitBy: readonly Factor[],
  cells?: ArrayLike<number>,
): Grouping {
  const [inner, outer] = [groupBy, splitBy].map((factors) =>
    factors.reduce<Factor | undefined>(
      (all, next) => nest(all, cells ? within(next, cells) : next),
      undefined,
    ),
  );
  if (!inner) throw tooFewGroups([], false);
  const splits = outer?.levels ?? [undefined];
  const members = splits.map(() => new Map<number, number>());
  for (const [cell, level] of inner.codes.entries()) {
    const sizes = level < 0 ? undefined : members[outer?.codes[cell] ?? 0];
    sizes?.set(level, (sizes.get(level) ?? 0) + 1);
  }

  const groups: MarkerGroup[] = [];
  const strata: number[] = [];
  const groupOf = splits.map((split, code) => {
    const sizes = [...members[code]].sort(([a], [b]) => a - b);
    const total = sizes.reduce((sum, [, size]) => sum + size, 0);
    const stratum = (strata.at(-1) ?? -1) + 1;
    const found = new Map<number, number>();
    for (const [at, size] of sizes.length > 1 ? sizes : []) {
      const level = inner.levels[at];
      const naming = split === undefined ? { name: level } : { name: `${split}.${level}`, split };
      found.set(at, groups.length);
      groups.push({ ...naming, level, cells: size, otherCells: total - size });
      strata.push(stratum);
    }
    return found;
  });
  if (groups.length === 0) throw tooFewGroups(inner.levels, outer !== undefined);

  const skipped = outer?.levels.filter((_, code) => members[code].size === 1) ?? [];
  return {
    groups,
    codes: inner.codes.map((level, cell) => groupOf[outer?.codes[cell] ?? 0]?.get(level) ?? -1),
    strata: Int32Array.from(strata),
    notes: skipped.length > 0 ? [`Not tested, for holding only one group: ${quoteList(skipped)}.`] : [],
  };
}

/** One selection against another, or against all other cells. Cells that are in both take no part. */
export function groupSelections(
  cells: number,
  selection: ArrayLike<number>,
  other: ArrayLike<number> | undefined,
): Grouping {
  const flags = new Uint8Array(cells);
  for (let i = 0; i < selection.length; i++) flags[selection[i]] = 1;
  for (let i = 0; other && i < other.length; i++) flags[other[i]] |= 2;
  const codeOfFlags = [other ? -1 : 1, 0, 1, -1];
  const codes = Int32Array.from(flags, (flag) => codeOfFlags[flag]);
  const levels = ["selection", other ? "other" : "rest"];
  const sizes = levelSizes({ levels, codes });
  if (sizes.includes(0)) {
    throw new InputError({
      code: "one-group",
      message: `The test needs cells on both sides, but ${sizes[0]} are only in the selection and ${sizes[1]} only ${other ? "in the other one" : "outside it"}.`,
      hint: other ? "Choose two selections that differ." : "Select some of the cells, but not all.",
    });
  }
  const shared = flags.filter((flag) => flag === 3).length;
  return {
    groups: levels.map((level, code) => ({
      name: level,
      level,
      cells: sizes[code],
      otherCells: sizes[1 - code],
    })),
    codes,
    strata: new Int32Array(2),
    notes: shared > 0 ? [`Left out, for being in both selections: ${shared} of the cells.`] : [],
  };
}
