// What the readers share about the gene axis: ids and symbols, feature types, genomes.

import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { type Factor, factorOf, levelSizes } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { takeRows } from "#compute/matrix.ts";
import { withRemedies } from "#compute/remedies.ts";
import { materialize } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { columnLength, takeRowsOf, textAt, textsOfColumn } from "./columns.ts";
import type { Column, Dataset, ReadOptions } from "./dataset.ts";
import type { Sample } from "./sample.ts";

/** The `var` column in which ids are saved; Scanpy uses the same. */
export const GENE_ID_COLUMN = "gene_ids";

const STABLE_ID = /^(ENS[A-Z]*G\d{6,}|FBgn\d{7}|WBGene\d{8}|AT[1-5CM]G\d{5})/;
export const ID_COLUMN = /^(gene_?ids?|ensembl(_?gene)?(_?ids?)?|feature_id|accession|id)$/i;
export const SYMBOL_COLUMNS = [
  /^feature_name$/i,
  /^(gene_?|hgnc_|mgi_)?symbols?$/i,
  /^gene_?(short_)?names?$/i,
  /^(gene|name)s?$/i,
];

export const withoutVersion = (id: string) => id.replace(/^(ENS[A-Z]*\d+)\.\d+/, "$1");

export function areStableIds(names: readonly (string | null)[]): boolean {
  return names.filter((name) => name !== null && STABLE_ID.test(name)).length > names.length / 2;
}

/** Tells symbols from ids, given a table's index and its columns. */
export function nameGenes(
  index: readonly string[],
  columns: ReadonlyMap<string, Column>,
): Pick<Sample, "geneNames" | "geneIds" | "var"> {
  const textColumn = (pattern: RegExp): (string | null)[] | undefined => {
    const found = [...columns].find(([name, { type }]) => type === "category" && pattern.test(name));
    return found && textsOfColumn(found[1]);
  };
  const orIndex = (texts: (string | null)[]) => texts.map((text, gene) => text || index[gene]);
  const saved = columns.get(GENE_ID_COLUMN);
  const ids = saved?.type === "category" ? textsOfColumn(saved) : textColumn(ID_COLUMN);
  const rest = new Map([...columns].filter(([, column]) => column !== saved || column.type !== "category"));
  const idsDiffer = ids?.some((id, gene) => id !== index[gene]);
  const isNumbered = index.every((name, gene) => name === String(gene));
  if (isNumbered || (!idsDiffer && areStableIds(index))) {
    const symbols = SYMBOL_COLUMNS.map(textColumn).find((texts) => texts && !areStableIds(texts));
    const geneIds = isNumbered ? ids && orIndex(ids) : index;
    if (symbols) return { geneNames: orIndex(symbols), geneIds, var: rest };
  }
  return { geneNames: index, geneIds: ids && orIndex(ids), var: rest };
}

/** The columns of `var` as they are saved: with the ids first. */
export function geneColumns({ geneIds, var: columns }: Dataset): ReadonlyMap<string, Column> {
  return geneIds
    ? new Map([[GENE_ID_COLUMN, { type: "category", ...factorOf(geneIds) }], ...columns])
    : columns;
}

type WithGenes = Pick<Sample, "matrix" | "inFile" | "geneNames" | "geneIds" | "var" | "varm" | "input">;

/** A sample or dataset on some of its genes. A matrix that is not `inFile` is copied, so that the whole can go. */
export function keepGenes<T extends WithGenes>(whole: T, genes: Int32Array, inFile = whole.inFile): T {
  const take = (names: readonly string[]) => Array.from(genes, (gene) => names[gene]);
  const { input } = whole;
  const matrix = selectColumns(whole.matrix, genes);
  return {
    ...whole,
    matrix: inFile ? matrix : materialize(matrix),
    input: input && { ...input, genes: genes.map((gene) => input.genes?.[gene] ?? gene) },
    geneNames: take(whole.geneNames),
    geneIds: whole.geneIds && take(whole.geneIds),
    var: takeRowsOf(whole.var ?? new Map(), genes),
    varm: new Map([...(whole.varm ?? [])].map(([name, loadings]) => [name, takeRows(loadings, genes)])),
  };
}

const rowsWith = (column: Column, text: string) =>
  indicesWhere(columnLength(column), (row) => textAt(column, row) === text);

const GENE_EXPRESSION = /^(gene[ _.]expression|gex|m?rna)$/i;
const TYPE_COLUMN = /^(feature[_.]?types?|modality)$/i;

/** How BD Rhapsody, BioLegend and peak callers mark features in files that have no column of types. */
const TYPES_BY_NAME: readonly [RegExp, string][] = [
  [/\|stAbO$|^(HTO|CMO|Hashtag|SampleTag)[-_. ]?\d|^HTO[-_.]|[-_.]HTO$/i, "Multiplexing Capture"],
  [/[|.]pAbO$| \(Ab\)$|TotalSeq|^(ADT|CITE|AbSeq)[-_.]|[-_.](ADT|AbSeq)$/i, "Antibody Capture"],
  [/^chr\w+[-:_]\d{3,}[-_]\d{3,}$/, "Peaks"],
];
const ANY_TYPED_NAME = new RegExp(TYPES_BY_NAME.map(([{ source }]) => source).join("|"), "i");

function featureTypes({ var: columns, geneNames }: Sample): Factor | undefined {
  for (const [name, column] of columns ?? []) {
    const isTyped = column.type === "category" && TYPE_COLUMN.test(name);
    if (isTyped && column.levels.some((type) => GENE_EXPRESSION.test(type))) return column;
  }
  if (!geneNames.some((name) => ANY_TYPED_NAME.test(name))) return undefined;
  return factorOf(
    geneNames.map((name) => TYPES_BY_NAME.find(([pattern]) => pattern.test(name))?.[1] ?? "Gene Expression"),
  );
}

function tenxFeatureTypes({ var: columns }: Sample): Factor | undefined {
  const types = columns?.get("feature_types") ?? columns?.get("feature_type");
  return types?.type === "category" && types.levels.some((type) => /^gene[ _]expression$/i.test(type))
    ? types
    : undefined;
}

/** Leaves out antibodies, guides, peaks and the like, where their types or names show them. A blank type stays. */
export function keepGeneExpression(sample: Sample, { asVersion1 }: ReadOptions = {}): Sample {
  const types = asVersion1 ? tenxFeatureTypes(sample) : featureTypes(sample);
  if (!types) return sample;
  const isKept = types.levels.map((type) => GENE_EXPRESSION.test(type) || type === "");
  const genes = indicesWhere(types.codes.length, (gene) => isKept[types.codes[gene]] ?? true);
  if (genes.length === 0 || genes.length === types.codes.length) return sample;
  const sizes = levelSizes(types);
  const others = types.levels.flatMap((type, code) =>
    isKept[code] || sizes[code] === 0 ? [] : `${formatCount(sizes[code])} ${type}`,
  );
  const notice = `${sample.files[0]}: only the ${formatCount(genes.length)} Gene Expression features are analysed; left out: ${others.join(", ")}.`;
  return { ...keepGenes(sample, genes), notices: [...(sample.notices ?? []), notice] };
}

function unknownGenome(file: string, genome: string, available: readonly string[]): InputError {
  return new InputError({
    code: "unknown-genome",
    message: `${file} has no genome "${genome}".`,
    hint: `Choose one of ${quoteList(available)}.`,
    choice: { option: "genome", available },
  });
}

/** Where each genome has a matrix of its own, one has to be chosen. Returns its index. */
export function chooseGenome(file: string, available: readonly string[], genome: string | undefined): number {
  if (genome === undefined) {
    throw new InputError({
      code: "choose-genome",
      message: `${file} holds a matrix for each of the genomes ${quoteList(available)}.`,
      hint: "Choose one of them.",
      choice: { option: "genome", available },
    });
  }
  if (!available.includes(genome)) throw unknownGenome(file, genome, available);
  return available.indexOf(genome);
}

const EVERY_GENOME = "all";

/** Where one matrix holds the genes of several genomes, all are kept unless one is chosen. */
export function keepGenome(sample: Sample, chosen = EVERY_GENOME): Sample {
  const column = sample.var?.get("genome");
  if (column?.type !== "category") return sample;
  const sizes = levelSizes(column);
  const genomes = column.levels.filter((genome, code) => genome !== "" && sizes[code] > 0);
  if (genomes.length === 0) return sample;
  const available = [EVERY_GENOME, ...genomes];
  if (!available.includes(chosen)) throw unknownGenome(sample.files[0], chosen, available);
  if (genomes.length === 1) return sample;
  const choices = [...(sample.choices ?? []), { option: "genome", chosen, available } as const];
  if (chosen !== EVERY_GENOME) return { ...keepGenes(sample, rowsWith(column, chosen)), choices };
  const notice = withRemedies(
    `${sample.files[0]} has genes of the genomes ${quoteList(genomes)}. All are kept, unless you choose one.`,
    [{ option: "genome" }],
  );
  return { ...sample, choices, notices: [...(sample.notices ?? []), notice] };
}
