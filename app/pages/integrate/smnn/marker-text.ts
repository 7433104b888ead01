// Marker genes as people type or paste them.

export interface Markers {
  markers: string[];
  markerLabels: string[];
}

export interface ParsedMarkers extends Markers {
  /** Names that are not genes of the data. */
  unknown: string[];
  /** Lines that do not hold both a type and a gene. */
  unread: string[];
}

/** Finds the data's name for a symbol or id, in any letter case. An exact match wins. */
export function geneFinder(genes: readonly { label: string; detail?: string }[]) {
  const spellings = genes.flatMap(({ label, detail }) =>
    [detail, ...label.split("\t"), label].flatMap((spelling) =>
      spelling ? [[spelling, label] as const] : [],
    ),
  );
  const exact = new Map(spellings);
  const folded = new Map(spellings.map(([spelling, name]) => [spelling.toLowerCase(), name]));
  return (text: string) => exact.get(text) ?? folded.get(text.toLowerCase());
}

const HEADER = /^(cell[ _]?types?|types?|labels?|clusters?|(marker[ _]?)?genes?|markers?)$/i;

/** Reads "type: gene, gene" lines, and table rows that begin with the type or are "gene, type". */
export function parseMarkers(text: string, findGene: (text: string) => string | undefined): ParsedMarkers {
  const parsed: ParsedMarkers = { markers: [], markerLabels: [], unknown: [], unread: [] };
  const seen = new Set<string>();
  for (const line of text.replaceAll('"', "").split(/[\r\n]+/)) {
    if (line.trim() === "") continue;
    const cut = [/\t/, /[:=]/, /[,;]/].map((mark) => line.search(mark)).find((at) => at >= 0) ?? line.length;
    let [type, genes] = [line.slice(0, cut).trim(), line.slice(cut + 1).trim()];
    if (HEADER.test(type) && HEADER.test(genes)) continue;
    if (/[\t,;]/.test(line[cut] ?? "") && findGene(type) && !genes.split(/[\s,;]+/).some(findGene)) {
      [type, genes] = [genes, type];
    }
    const names = genes.split(/[\s,;]+/).filter(Boolean);
    if (type === "" || names.length === 0) {
      parsed.unread.push(line.trim());
      continue;
    }
    for (const name of names) {
      const gene = findGene(name);
      if (gene === undefined) parsed.unknown.push(name);
      else if (!seen.has(`${type}\n${gene}`)) {
        seen.add(`${type}\n${gene}`);
        parsed.markers.push(gene);
        parsed.markerLabels.push(type);
      }
    }
  }
  return parsed;
}

/** One line per type, which {@link parseMarkers} reads back. */
export function formatMarkers({ markers, markerLabels }: Markers): string {
  const symbolsOf = (type: string) =>
    markers
      .filter((_, at) => markerLabels[at] === type)
      .map((name) => name.slice(name.lastIndexOf("\t") + 1));
  return [...new Set(markerLabels)].map((type) => `${type}: ${symbolsOf(type).join(", ")}`).join("\n");
}
