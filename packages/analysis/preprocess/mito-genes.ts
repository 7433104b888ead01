import { InputError, quoteList } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";

/** Each may follow a genome's name or an id, as in "mm10___mt-Nd1" and "ENSG00000198888<TAB>MT-ND1". */
const NAMES = [
  // Human MT-ND1, mouse mt-Nd1, zebrafish mt-nd1, fly mt:ND1.
  /(^|[_\s|])mt[-:]/i,
  // The same, once R or a pipeline has replaced the hyphen.
  /(^|[_\s|])mt[._](nd\d|co[123IX]|atp(ase)?[68]|cyt?[._]?b|rnr[12]|[ls]rRNA)/i,
  // Worm.
  /(^|[_\s|])((nduo-[1-6]|ndfl-4|ctc-[123]|ctb-1|atp-6)$|MTCE\.\d)/,
];

const STABLE_ID = /(ENSG|ENSMUSG|ENSDARG|FBgn|WBGene)(\d+)/;

const span = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** The numbers of the Ensembl ids on the mitochondrial genome. Of zebrafish, the genes for proteins. */
const ID_NUMBERS: Record<string, readonly number[]> = {
  ENSG: [
    198695, 198712, 198727, 198763, 198786, 198804, 198840, 198886, 198888, 198899, 198938, 209082, 210049,
    210077, 210082, 210100, 210107, 210112, 210117, 210127, 210135, 210140, 210144, 210151, 210154, 210156,
    210164, 210174, 210176, 210184, 210191, 210194, 210195, 210196, 211459, 212907, 228253,
  ],
  ENSMUSG: [...span(64336, 64361), ...span(64363, 64372), 65947],
  ENSDARG: [63895, 63899, 63905, 63908, 63910, 63911, 63912, 63914, 63916, 63917, 63921, 63922, 63924],
  FBgn: [...span(13672, 13676), ...span(13678, 13710), 262952],
  WBGene: [829, ...span(10957, 10967), ...span(14450, 14473)],
};

function isMitochondrial(name: string): boolean {
  const id = STABLE_ID.exec(name);
  return (
    (id !== null && ID_NUMBERS[id[1]].includes(Number(id[2]))) || NAMES.some((pattern) => pattern.test(name))
  );
}

/** The indices of the given names or ids, or else of the genes that are known as mitochondrial by either. */
export function findMitoGenes(
  geneNames: readonly string[],
  geneIds: readonly string[] | undefined,
  given?: readonly string[],
): Int32Array {
  const namesOf = (gene: number) => (geneIds ? [geneNames[gene], geneIds[gene]] : [geneNames[gene]]);
  const wanted = new Set(given);
  const isMito = (name: string) => (given ? wanted.has(name) : isMitochondrial(name));
  const genes = indicesWhere(geneNames.length, (gene) => namesOf(gene).some(isMito));
  if (genes.length > 0 || wanted.size === 0) return genes;
  throw new InputError({
    code: "unknown-gene",
    message: `None of the mitochondrial genes ${quoteList([...wanted], 5)} is in the data.`,
    hint: `Name them as the file does (its genes begin ${quoteList(geneNames.slice(0, 3))}), or leave mitoGenes out.`,
  });
}
