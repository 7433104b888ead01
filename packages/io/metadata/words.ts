/** A name's runs of letters and digits, in lower case and without the X that R puts before a digit. */
export function wordsOf(name: string): string[] {
  return (
    name
      .normalize()
      .replace(/^X(?=\d)/, "")
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? []
  );
}

export const hasLetter = (text: string) => /\p{L}/u.test(text);

/** Punctuation is dropped, except between digits, where 1_12 and 11_2 must stay apart. */
export function keyOf(words: readonly string[]): string {
  return words.join("_").replace(/(?<!\d)_|_(?!\d)/g, "");
}

/** Whether one name is some consecutive whole words of the other: "Study 1" of "GSM7_Study1", but not of "Study10". */
export function overlapsAsWords(a: readonly string[], b: readonly string[]): boolean {
  const contains = (whole: readonly string[], part: string) =>
    hasLetter(part) &&
    whole.some((_, start) =>
      whole.some((_, last) => last >= start && keyOf(whole.slice(start, last + 1)) === part),
    );
  return contains(a.slice(0, 20), keyOf(b)) || contains(b.slice(0, 20), keyOf(a));
}

/** The positions at which each key occurs. */
export function positionsByKey(keys: readonly string[]): Map<string, number[]> {
  const positions = new Map<string, number[]>();
  for (const [position, key] of keys.entries()) {
    const known = positions.get(key);
    if (known) known.push(position);
    else if (key !== "") positions.set(key, [position]);
  }
  return positions;
}
