/** An option that would mend a fault, and the value to give it if there is just one. */
export interface Remedy {
  /** As the library calls it: "layer", "groupBy". */
  readonly option: string;
  /** One of the option's fixed words. Names that come from a file belong in the text. */
  readonly value?: string;
}

/** How a front end names a remedy, if it has that option. */
export type RemedyNamer = (remedy: Remedy) => string | undefined;

const asOption: RemedyNamer = ({ option, value }) =>
  `option \`${option}${value === undefined ? "" : `: "${value}"`}\``;

const OPTION = /option `(\w+)(?:: "([^"]*)")?`/g;
const CLOSING_OPTIONS = new RegExp(` \\((?:${OPTION.source}(?: or )?)+\\)\\.$`);

/**
 * Closes the last sentence with its remedies: "Choose another (option `layer`)." Unless a namer is given they are
 * in the library's words, which is also how they travel in a notice.
 */
export function withRemedies(text: string, remedies: readonly Remedy[], name = asOption): string {
  const names = new Set(remedies.flatMap((remedy) => name(remedy) ?? []));
  return names.size === 0 ? text : `${text.replace(/\.$/, "")} (${[...names].join(" or ")}).`;
}

/** A text that {@link withRemedies} closed, with its remedies in a front end's words. Any other stays as it is. */
export function renameRemedies(text: string, name: RemedyNamer): string {
  const closing = CLOSING_OPTIONS.exec(text);
  if (!closing) return text;
  const remedies = [...closing[0].matchAll(OPTION)].map(([, option, value]) => ({
    option,
    value,
  }));
  return withRemedies(`${text.slice(0, closing.index)}.`, remedies, name);
}
