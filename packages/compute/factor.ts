/** A categorical column. `codes` has one index into `levels` per cell, or −1 where the value is missing. */
export interface Factor {
  readonly levels: readonly string[];
  readonly codes: Int32Array;
}

/** Orders text by code point, so that no result depends on the machine's locale. */
export function compareCodePoints(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a[i] !== b[i]) return (a.codePointAt(i) ?? 0) - (b.codePointAt(i) ?? 0);
  }
  return a.length - b.length;
}

/** Levels are numbered by first appearance; `null` is missing. */
export function factorOf(values: ArrayLike<string | null>): Factor {
  const codeOf = new Map<string, number>();
  const codes = new Int32Array(values.length).fill(-1);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value === null) continue;
    const code = codeOf.get(value) ?? codeOf.size;
    if (code === codeOf.size) codeOf.set(value, code);
    codes[i] = code;
  }
  return { levels: [...codeOf.keys()], codes };
}

/** Cluster numbers as a factor with levels "0", "1", … */
export function factorOfCodes(codes: Int32Array): Factor {
  const count = codes.reduce((most, code) => Math.max(most, code + 1), 0);
  return { levels: Array.from({ length: count }, (_, code) => String(code)), codes };
}

function withLevelOrder({ levels, codes }: Factor, oldCodes: readonly number[]): Factor {
  const newCode = new Int32Array(levels.length).fill(-1);
  for (const [position, code] of oldCodes.entries()) newCode[code] = position;
  return {
    levels: oldCodes.map((code) => levels[code]),
    codes: codes.map((code) => (code < 0 ? -1 : newCode[code])),
  };
}

function usedCodes(factor: Factor): number[] {
  return [...new Set(factor.codes)].filter((code) => code >= 0);
}

/** Renumbers levels by first appearance and drops unused ones. */
export function byAppearance(factor: Factor): Factor {
  return withLevelOrder(factor, usedCodes(factor));
}

/** Renumbers levels by name in code-point order and drops unused ones. */
export function byName(factor: Factor): Factor {
  const sorted = usedCodes(factor).sort((a, b) => compareCodePoints(factor.levels[a], factor.levels[b]));
  return withLevelOrder(factor, sorted);
}

const collator = new Intl.Collator("en", { numeric: true });

/** Orders names as a reader expects: "batch2" before "batch10". */
export function compareAsRead(a: string, b: string): number {
  return collator.compare(a, b) || compareCodePoints(a, b);
}

/** As {@link byName}, in the order of {@link compareAsRead}. */
export function byReadingOrder(factor: Factor): Factor {
  const sorted = usedCodes(factor).sort((a, b) => compareAsRead(factor.levels[a], factor.levels[b]));
  return withLevelOrder(factor, sorted);
}

/** The sets of levels that differ only by letter case, spaces, or the mark between their words. */
export function lookalikeLevels({ levels }: Factor): string[][] {
  const spellings = new Map<string, string[]>();
  for (const level of levels) {
    const plain = level
      .trim()
      .toLowerCase()
      .replace(/[\s_]+|(?<=\p{L})[-.](?=[\p{L}\d])/gu, " ");
    spellings.set(plain, [...(spellings.get(plain) ?? []), level]);
  }
  return [...spellings.values()].filter(({ length }) => length > 1);
}

/** The factor on some cells. Levels are kept, used or not. */
export function takeFactor({ levels, codes }: Factor, cells: ArrayLike<number>): Factor {
  return { levels, codes: Int32Array.from(cells, (cell) => codes[cell]) };
}

/** The pairs of levels that occur, by first appearance. Missing where either is. */
export function combineFactors(a: Factor, b: Factor, separator: string): Factor {
  const codeOf = new Map<number, number>();
  const levels: string[] = [];
  const codes = a.codes.map((first, cell) => {
    const second = b.codes[cell];
    if (first < 0 || second < 0) return -1;
    const key = first * b.levels.length + second;
    if (!codeOf.has(key)) codeOf.set(key, levels.push(a.levels[first] + separator + b.levels[second]) - 1);
    return codeOf.get(key) ?? -1;
  });
  return { levels, codes };
}

export function levelSizes({ levels, codes }: Factor): Int32Array {
  const sizes = new Int32Array(levels.length);
  for (const code of codes) if (code >= 0) sizes[code]++;
  return sizes;
}

/** The cells of each level, ascending. */
export function cellsByLevel(factor: Factor): Int32Array[] {
  const groups = Array.from(levelSizes(factor), (size) => new Int32Array(size));
  const filled = new Int32Array(groups.length);
  for (let cell = 0; cell < factor.codes.length; cell++) {
    const code = factor.codes[cell];
    if (code >= 0) groups[code][filled[code]++] = cell;
  }
  return groups;
}

/** Cell counts as `table[level of rows][level of columns]`. Cells missing in either are left out. */
export function crossTabulate(rows: Factor, columns: Factor): number[][] {
  const table = rows.levels.map(() => columns.levels.map(() => 0));
  for (let cell = 0; cell < rows.codes.length; cell++) {
    if (rows.codes[cell] >= 0 && columns.codes[cell] >= 0) table[rows.codes[cell]][columns.codes[cell]]++;
  }
  return table;
}
