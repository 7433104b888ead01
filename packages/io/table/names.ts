// What the names in a table say about what it holds.
import { quoteList } from "#compute/errors.ts";

const GENE_ID =
  /^(ENS[A-Z]*[GT]\d{6,}|FBgn\d{7}|WBGene\d{8}|AT[1-5CM]G\d{5}|Y[A-P][LR]\d{3}[WC]|[NX][MR]_\d{6,}|LOC\d{5,})/;
/** Large families and ubiquitous genes: a tenth or more of any list of human or mouse symbols. */
const GENE_SYMBOL = new RegExp(
  `^(${[
    "(M?RP[LS]|CD|SLC|ZNF|ZFP|TMEM|CCDC|FAM|LINC|MIR|OLFR|KRT|COL|CCL|CXCL|IL|EIF|ATP|COX|RAB|SOX|CDH|CYP|USP|RNF|DDX|ADAM|TRIM|WDR|RBM|S100A|KIF|MS4A)\\d+[A-Z]{0,3}\\d{0,2}",
    "(NDUF|PSM|ABC|HOX|FOX|KCN|HSP|IG[HKL]|TUB|GZM|FCGR)[A-Z]\\d{0,2}",
    "(MT|HLA|H2|ERCC)[-.]\\w+",
    "C[\\dXY]+orf\\d+|Gm\\d{3,5}|X?\\w{7,10}Rik|A[CLP]\\d{6}\\.\\d+|RP\\d+-\\w+\\.\\d+|gene[-_. ]?\\d+",
    "ACTB|GAPDH|MALAT1|B2M|XIST|LYZ2?|NKG7|GNLY|PTPRC|EPCAM|VIM|TP53|A1BG|A2M|XKR4|ISG15|PPBP|MKI67|INS|GCG|SST|HBB",
  ].join("|")})$`,
  "i",
);
export const BARCODE = /(?<![A-Za-z])[ACGTN]{8,}/;
const CELL_NAME = /^(.*[-_. ])?(cell|sample|spot|GSM|[SED]RR)[-_. ]?\d+|\.[bs]am$|[-_.][A-P][0-2]?\d$/i;

/** Headings of a column of gene names, and of cell names. */
export const GENE_HEADING =
  /^#?\s*((hgnc|mgi|external|ensembl|entrez)[-_. ]?)?(genes?|features?|symbols?|transcripts?|ensembl|entrez|probe|tracking|target(?=_id))[-_. ]?(short_)?(ids?|names?|symbols?)?$/i;
export const CELL_HEADING =
  /^#?\s*(cells?|barcodes?|cell[-_. ]?barcodes?|cb|obs|spots?)[-_. ]?(ids?|names?|index)?$/i;
export const SAMPLE_HEADING =
  /^#?\s*(samples?|batch|library|orig\.ident|dataset|file)[-_. ]?(ids?|names?)?$/i;
const INDEX_HEADING = /^(|#|X|V1|\.\.\.1|_?index|id|id_ref|names?|rn|row[-_. ]?(names?)?|unnamed: 0)$/i;

/** Columns that hold numbers and yet are no expression values. None is also a gene symbol. */
const ANNOTATION_HEADING =
  /^((gene|transcript|effective|eff|exon)?[-_. ]?(length|start|end|stop|width)([-_. ]position)?|chr|chrom|chromosome(_name)?|seqnames?|strand|gc[-_. ]content|total|sum|mean|(\w+[-_.])?clusters?([-_.]?id)?|leiden|louvain|batch|donor|patient|replicate|plate|lane|age|sex|day|time|timepoint|label|condition|n(Count|Feature)_\w+|nUMI|nGene|n_(genes|counts|cells)\w*|total_counts\w*|(percent|pct)[-_.]\w+|(umap|t-?sne)[-_.]?[123xy])$/i;
const MEASUREMENT_WORD =
  /(^|[-_. ])(n|num|number|total|percent|pct|fraction|ratio|score|prob|probability|mapped|aligned|reads|umis?|genes|mito|size|weight|dose|pseudotime|bmi|rin|pmi)($|[-_. ])|^(pc|dim|harmony|\w*umap|\w*tsne|dc)[-_.]?\d+$|_res\.|^[xyz]$/i;

/** Of a table of marker genes or test results. */
const STATISTIC =
  /^(p[-_. ]?(val(ue)?|adj)|q[-_. ]?val|fdr$|(avg_)?log2?[-_. ]?f(c|old)|pct\.[12]$|baseMean)/i;

/** Of a table with a row per gene: a profile, loadings, or a ranking of variable genes. */
const SUMMARY =
  /^(est|counts?|totals?|means?|avg\w*|average|var(iance)?(\.\w+)?|sd|dispersions?(_norm)?|score|rank|weight|frac(tion)?|prop(ortion)?|(pc|ic|lv|dim|factor|comp|topic|nmf)[-_. ]?\d+)$/i;

export const isStatisticHeading = (name: string) => STATISTIC.test(name);
export const isGeneId = (name: string) => GENE_ID.test(name);
export const isBarcode = (name: string) => BARCODE.test(name);
export const isAnnotationHeading = (name: string) => ANNOTATION_HEADING.test(name);
export const isMeasurementHeading = (name: string) => MEASUREMENT_WORD.test(name);

/** Whether this heads a column that names the rows. */
export function isKeyHeading(name: string): boolean {
  return [GENE_HEADING, CELL_HEADING, SAMPLE_HEADING, INDEX_HEADING].some((heading) => heading.test(name));
}

const NAMES_TO_JUDGE = 2000;

function spread(names: readonly string[]): readonly string[] {
  const step = Math.ceil(names.length / NAMES_TO_JUDGE);
  return step > 1 ? names.filter((_, index) => index % step === 0) : names;
}

/** The share of the names that pass the test, judged on an even sample of them. */
export function shareOf(names: readonly string[], test: (name: string) => boolean): number {
  const judged = spread(names);
  return judged.filter(test).length / (judged.length || 1);
}

export function looksLikeGenes(names: readonly string[]): boolean {
  return shareOf(names, (name) => GENE_ID.test(name) || GENE_SYMBOL.test(name)) >= 0.02;
}

export function looksLikeCells(names: readonly string[]): boolean {
  return shareOf(names, (name) => BARCODE.test(name) || CELL_NAME.test(name)) >= 0.5;
}

/** Whether what was taken for the names of cells are the headings of a table about genes. */
export function isSummaryOfGenes(names: readonly string[]): boolean {
  return names.length > 1 && shareOf(names, (name) => SUMMARY.test(name) || STATISTIC.test(name)) > 0.5;
}

/** 1 for genes, −1 for cells, 0 if the names do not show it. */
export function geneEvidence(names: readonly string[]): number {
  return looksLikeCells(names) ? -1 : Number(looksLikeGenes(names));
}

/** Gene symbols of any species begin in many ways; the names of cells share a few stems. */
export function stemCount(names: readonly string[]): number {
  return new Set(spread(names).map((name) => /^[a-z]{3}/i.exec(name)?.[0])).size;
}

const MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]?\\.?";
const DATE = new RegExp(
  `^(X?\\d{1,2}[-./ ] ?${MONTH}([-./ ]\\d{2,4})?|${MONTH}[-/ ]\\d{2}|\\d{4}-\\d\\d-\\d\\d( .*)?|\\d\\d?[./]\\d\\d?[./]\\d{2,4}|\\d[.,]\\d+E\\+\\d+)$`,
  "i",
);
/** A date that has lost its format shows as a count of days since 1900. */
const DAY_NUMBER = /^(3[6-9]|4\d)\d{3}$/;

/** Gene names that a spreadsheet has turned into dates or numbers, such as SEPT1 into 1-Sep. */
function datesAmong(geneNames: readonly string[]): string[] {
  const namesAreText = shareOf(geneNames, (name) => /^\d+$/.test(name)) < 0.5;
  return geneNames.filter((name) => DATE.test(name) || (namesAreText && DAY_NUMBER.test(name)));
}

export function dateNotices(file: string, geneNames: readonly string[]): string[] {
  const dates = datesAmong(geneNames);
  if (dates.length === 0) return [];
  return [
    `${file}: some gene names look like dates or numbers (${quoteList(dates, 6)}). Excel does this to names such as SEPT1 and MARCH1. They were kept as they are and will not match the real names in other files.`,
  ];
}
