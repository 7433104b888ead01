import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { withRemedies } from "#compute/remedies.ts";
import { stackColumns, takeColumn, textAt } from "../columns.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { makeUnique } from "../names.ts";
import type { Sample } from "../sample.ts";

export interface MergedGenes {
  readonly names: readonly string[];
  readonly ids?: readonly string[];
  readonly columns: Map<string, Column>;
  /** For each sample, where each of its genes goes, or −1. */
  readonly targets: Int32Array[];
  readonly listsDiffer: boolean;
  readonly notices: string[];
}

const withoutVersion = (id: string) => id.replace(/^(ENS[A-Z]*\d+)\.\d+/, "$1");

/** Each gene's key in each sample, and the number of samples that have each key. */
function matchBy(label: string, lists: readonly (readonly string[])[]) {
  const keys = lists.map((list) => makeUnique(list).names);
  const owners = new Map<string, number>();
  for (const list of keys) for (const key of list) owners.set(key, (owners.get(key) ?? 0) + 1);
  const shared = keys[0].filter((key) => owners.get(key) === lists.length).length;
  return { label, keys, owners, shared };
}

function noSharedGenes(samples: readonly Sample[]): InputError {
  const [first] = samples;
  const known = new Set(first.geneNames);
  const other = samples.find(({ geneNames }) => !geneNames.some((name) => known.has(name))) ?? samples[1];
  const examples = [first, other].map(
    ({ files, geneNames }) => `${files[0]} has ${quoteList(geneNames.slice(0, 3))}`,
  );
  return new InputError({
    code: "no-shared-genes",
    message: `No gene is in every sample: ${examples.join(", and ")}.`,
    hint: "Use files of one species that name genes the same way (all symbols or all ids), or keep every gene.",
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

/** Matches genes by id, or by symbol where that matches more. They keep the order of their first appearance. */
export function mergeGenes(samples: readonly Sample[], keep: NonNullable<ReadOptions["genes"]>): MergedGenes {
  const hasIds = samples.some(({ geneIds }) => geneIds);
  const idLists = samples.map(({ geneIds, geneNames }) => geneIds ?? geneNames);
  const byId = matchBy(
    hasIds ? "id" : "name",
    idLists.map((ids) => ids.map(withoutVersion)),
  );
  const bySymbol = matchBy(
    "symbol",
    samples.map(({ geneNames }) => geneNames),
  );
  const { label, keys, owners, shared } = bySymbol.shared > byId.shared ? bySymbol : byId;
  if (shared === 0 && keep === "intersection") throw noSharedGenes(samples);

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
        ids.push(undefined);
        sources.push(firstGene + gene);
      }
      // A sample that has both supplies the symbol for one that has only ids.
      if (geneIds && ids[at] === undefined) [names[at], ids[at]] = [geneNames[gene], geneIds[gene]];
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
  const fewest = Math.min(...keys.map((list) => list.length));
  const warning = shared < fewest / 2 ? " That is few: check that species and gene naming agree." : "";
  return {
    names,
    ids: hasIds ? ids.map((id, gene) => id ?? names[gene]) : undefined,
    columns: agreedColumns(samples, targets, sources),
    targets,
    listsDiffer,
    notices: listsDiffer ? [`${counts}${warning} ${outcome}`] : [],
  };
}
