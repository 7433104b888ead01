import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { withRemedies } from "#compute/remedies.ts";
import { stackColumns, takeColumn, textAt } from "../columns.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { withoutVersion } from "../features.ts";
import { makeUnique } from "../names.ts";
import type { Sample } from "../sample.ts";
import type { Table } from "../table/table.ts";
import { orthologKeys } from "./orthologs.ts";

export interface MergedGenes {
  readonly names: readonly string[];
  readonly ids?: readonly string[];
  readonly columns: Map<string, Column>;
  /** For each sample, where each of its genes goes, or −1. */
  readonly targets: Int32Array[];
  readonly listsDiffer: boolean;
  readonly notices: string[];
}

/** Below this share of the shortest list, the genes that match do so by accident. */
const LEAST_SHARED = 0.01;

const IGNORING_CASE = "symbol, ignoring letter case";

/** Each gene's key in each sample, and the number of samples that have each key. */
function matchBy(label: string, lists: readonly (readonly string[])[]) {
  const keys = lists.map((list) => makeUnique(list).names);
  const owners = new Map<string, number>();
  for (const list of keys) for (const key of list) owners.set(key, (owners.get(key) ?? 0) + 1);
  const shared = keys[0].filter((key) => owners.get(key) === lists.length).length;
  return { label, keys, owners, shared };
}

/** In capitals, as human symbols are. Genes that differ only by case, as some of the fly's do, stay apart. */
function withoutCase(names: readonly string[]): string[] {
  const spellings = new Map<string, Set<string>>();
  for (const name of names)
    spellings.set(name.toUpperCase(), (spellings.get(name.toUpperCase()) ?? new Set<string>()).add(name));
  return names.map((name) => (spellings.get(name.toUpperCase())?.size === 1 ? name.toUpperCase() : name));
}

/** By id, or by symbol where that matches more. Case is ignored only if it is what keeps most genes apart. */
function bestMatch(samples: readonly Sample[], orthologs: Table | undefined, keepsCase = false) {
  if (orthologs)
    return matchBy(`their one-to-one orthologs in ${orthologs.file}`, orthologKeys(samples, orthologs));
  const byId = matchBy(
    samples.some(({ geneIds }) => geneIds) ? "id" : "name",
    samples.map(({ geneIds, geneNames }) => (geneIds ?? geneNames).map(withoutVersion)),
  );
  const symbols = samples.map(({ geneNames }) => geneNames);
  const bySymbol = matchBy("symbol", symbols);
  const exact = bySymbol.shared > byId.shared ? bySymbol : byId;
  if (keepsCase || 2 * exact.shared >= Math.min(...symbols.map(({ length }) => length))) return exact;
  const caseless = matchBy(IGNORING_CASE, symbols.map(withoutCase));
  return caseless.shared > 2 * exact.shared ? caseless : exact;
}

function caseNotice(samples: readonly Sample[], keys: readonly (readonly string[])[]): string {
  const spelling = new Map(keys[0].map((key, gene) => [key, samples[0].geneNames[gene]]));
  const [example] = samples.flatMap(({ geneNames }, i) => {
    const gene = keys[i].findIndex((key, at) => (spelling.get(key) ?? geneNames[at]) !== geneNames[at]);
    return gene < 0 ? [] : ` ("${spelling.get(keys[i][gene])}" and "${geneNames[gene]}")`;
  });
  return withRemedies(
    `The samples' gene names differ by letter case${example ?? ""}, as those of human and mouse do, so case was ignored. For genes whose symbols differ between species, add a table of orthologs.`,
    [{ option: "orthologs" }],
  );
}

function tooFewShared(samples: readonly Sample[], shared: number): InputError {
  const [first, ...rest] = samples;
  const known = new Set(first.geneNames);
  const overlaps = rest.map(({ geneNames }) => geneNames.filter((name) => known.has(name)).length);
  const examples = [first, rest[overlaps.indexOf(Math.min(...overlaps))]].map(
    ({ files, geneNames }) => `${files[0]} has ${quoteList(geneNames.slice(0, 3))}`,
  );
  const found = shared === 0 ? "No gene is" : shared === 1 ? "Only one gene is" : `Only ${shared} genes are`;
  return new InputError({
    code: "no-shared-genes",
    message: `${found} in every sample: ${examples.join(", and ")}.`,
    hint: "Use files that name genes the same way (all symbols or all ids), add a table of orthologs if the species differ, or keep every gene.",
    remedies: [{ option: "genes", value: "union" }],
  });
}

/** Columns that every sample has and on which all agree. `sources` indexes the samples' genes end to end. */
function agreedColumns(samples: readonly Sample[], targets: Int32Array[], sources: number[]) {
  const columns = new Map<string, Column>();
  for (const name of samples[0].var?.keys() ?? []) {
    const parts = samples.map((sample) => ({
      column: sample.var?.get(name),
      length: sample.geneNames.length,
    }));
    const merged = takeColumn(stackColumns(parts), sources);
    const agrees = parts.every(
      ({ column }, i) =>
        column && targets[i].every((to, gene) => to < 0 || textAt(column, gene) === textAt(merged, to)),
    );
    if (agrees) columns.set(name, merged);
  }
  return columns;
}

/** Genes keep the order and the name of their first appearance. */
export function mergeGenes(
  samples: readonly Sample[],
  { genes: keep = "intersection", asVersion1 }: ReadOptions,
  orthologs?: Table,
): MergedGenes {
  const hasIds = samples.some(({ geneIds }) => geneIds);
  const { label, keys, owners, shared } = bestMatch(samples, orthologs, asVersion1);
  const fewest = Math.min(...keys.map((list) => list.length));
  if (shared < (asVersion1 ? 1 : LEAST_SHARED * fewest) && keep === "intersection")
    throw tooFewShared(samples, shared);

  const acrossSpecies = orthologs !== undefined || label === IGNORING_CASE;
  const position = new Map<string, number>();
  const [names, ids, sources]: [string[], (string | undefined)[], number[]] = [[], [], []];
  let firstGene = 0;
  const targets = samples.map(({ geneNames, geneIds }, i) => {
    const target = Int32Array.from(keys[i], (key, gene) => {
      if (keep === "intersection" && owners.get(key) !== samples.length) return -1;
      const at = position.get(key) ?? position.size;
      if (at === position.size) {
        position.set(key, at);
        names.push(geneNames[gene]);
        ids.push(geneIds?.[gene]);
        sources.push(firstGene + gene);
      }
      // A sample that has both supplies the symbol for one that has only ids.
      if (geneIds && ids[at] === undefined && !acrossSpecies)
        [names[at], ids[at]] = [geneNames[gene], geneIds[gene]];
      return at;
    });
    firstGene += geneNames.length;
    return target;
  });

  const listsDiffer = shared < owners.size;
  const counts = `Genes were matched by ${label}: ${formatCount(shared)} are in every sample and ${formatCount(owners.size)} in at least one.`;
  const outcome =
    keep === "union"
      ? "All are kept, with zeros where a sample lacks a gene."
      : withRemedies("Only the shared ones are kept, unless you ask for all.", [
          { option: "genes", value: "union" },
        ]);
  const warning = shared < fewest / 2 ? " That is few: check that species and gene naming agree." : "";
  return {
    names,
    ids: hasIds ? ids.map((id, gene) => id ?? names[gene]) : undefined,
    columns: agreedColumns(samples, targets, sources),
    targets,
    listsDiffer,
    notices: [
      ...(listsDiffer ? [`${counts}${warning} ${outcome}`] : orthologs ? [counts] : []),
      ...(label === IGNORING_CASE ? [caseNotice(samples, keys)] : []),
    ],
  };
}
