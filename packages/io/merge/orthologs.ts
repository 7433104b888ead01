// A table with a column of genes for each species, as BioMart, HCOP and biomaRt give it.
import { InputError, quoteList } from "#compute/errors.ts";
import { withoutVersion } from "../features.ts";
import type { Sample } from "../sample.ts";
import type { Source } from "../source.ts";
import { headOf } from "../table/encoding.ts";
import type { Table, TableColumn } from "../table/table.ts";

/** A column names a sample's genes if it has this share of them, or they have this share of it. */
const LEAST_OVERLAP = 0.2;

const MISSING = /^(|NA|N\/A|NaN|null|-)$/i;

type Genes = Pick<Sample, "geneNames" | "geneIds">;

interface Naming {
  readonly column: TableColumn;
  /** The sample's genes in the column's terms: symbols or ids. */
  readonly genes: readonly string[];
  readonly found: number;
}

const genesOf = ({ texts }: TableColumn) => texts.map((text) => withoutVersion(text.trim()));

function namingOf({ geneNames, geneIds }: Genes, table: Table): Naming | undefined {
  const lists = [geneNames, ...(geneIds ? [geneIds] : [])].map((names) => names.map(withoutVersion));
  let best: Naming | undefined;
  for (const column of table.columns) {
    const listed = new Set(genesOf(column));
    for (const genes of lists) {
      const found = genes.filter((gene) => listed.has(gene)).length;
      const least = Math.max(2, LEAST_OVERLAP * Math.min(genes.length, listed.size));
      if (found >= least && found > (best?.found ?? 0)) best = { column, genes, found };
    }
  }
  return best;
}

/** Whether the option names the file, or its few headings speak of orthologs. Its numbers are then no expression. */
export function isOrthologFile(source: Source, named: string | undefined): boolean {
  if (named !== undefined) return source.path === named || source.path.startsWith(`${named}/`);
  const [header] = new TextDecoder().decode(headOf(source, 4096)).split(/[\r\n]/, 1);
  return (
    /ortholog|homolog/i.test(header) && /^([^\t,;]*[\t,;]){1,20}[^\t,;]*$/.test(header) && !/\d/.test(header)
  );
}

/** Whether the samples' genes are found in different columns of the table. */
export function listsOrthologs(table: Table, samples: readonly Genes[]): boolean {
  if (samples.length < 2) return false;
  const columns = samples.map((sample) => namingOf(sample, table)?.column);
  return !columns.includes(undefined) && new Set(columns).size > 1;
}

/** Each gene of one column with its partner in the other, where neither has a second partner. */
function oneToOne(from: TableColumn, to: TableColumn): Map<string, string> {
  const targets = genesOf(to);
  const pairs = genesOf(from)
    .map((gene, row) => [gene, targets[row]] as const)
    .filter((pair) => !pair.some((gene) => MISSING.test(gene)));
  const [forward, backward] = [new Map<string, string | null>(), new Map<string, string | null>()];
  const note = (partners: typeof forward, gene: string, partner: string) =>
    partners.set(gene, !partners.has(gene) || partners.get(gene) === partner ? partner : null);
  for (const [gene, target] of pairs) {
    note(forward, gene, target);
    note(backward, target, gene);
  }
  return new Map(pairs.filter(([gene, target]) => forward.get(gene) && backward.get(target)));
}

/** For each sample, keys on which its genes meet their one-to-one orthologs in the first sample's species. */
export function orthologKeys(samples: readonly (Genes & Pick<Sample, "files">)[], table: Table): string[][] {
  const namings = samples.map((sample) => {
    const naming = namingOf(sample, table);
    if (naming) return naming;
    throw new InputError({
      code: "no-orthologs",
      message: `No column of ${table.file} has the genes of ${sample.files[0]}, such as ${quoteList(sample.geneNames.slice(0, 3))}.`,
      hint: "Give a table with a row for each pair of orthologs, and a column of symbols or ids for each species.",
      remedies: [{ option: "orthologs" }],
    });
  });
  const reference = namings[0].column;
  return namings.map(({ column, genes }) => {
    if (column === reference) return [...genes];
    const partners = oneToOne(column, reference);
    return genes.map((gene) => partners.get(gene) ?? `${column.name}\t${gene}`);
  });
}
