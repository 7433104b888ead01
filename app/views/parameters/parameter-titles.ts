import type { ParameterDescription } from "#analysis/parameters.ts";

/**
 * A message of the engine, with parameters called what the form calls them. Names that are ordinary words
 * are left alone, except as the subject of "cannot be" or the object of "raise" or "lower".
 */
export function withTitles(text: string, parameters: readonly ParameterDescription[]): string {
  return text.replace(
    /(?<!")\b(?:[a-z]+[A-Z]\w*|\w+(?= cannot be)|(?<=\b(?:[Rr]aise|[Ll]ower) )\w+)/g,
    (word) => {
      const title = parameters.find(({ name }) => name === word)?.title;
      return title ? `“${title}”` : word;
    },
  );
}
