// Works out from their names which lists of barcodes and genes belong to which matrix.
import { fileNameOf, sampleNameOf } from "../sample.ts";
import type { Source } from "../source.ts";

type Role = "cells" | "genes" | "symbols";

interface Named {
  readonly source: Source;
  readonly folder: string;
  /** The words that tell the sample, without those for the kind of file. */
  readonly words: readonly string[];
  /** "spliced", for one of several matrices of the same cells. */
  readonly layer?: string;
  readonly role?: Role;
  /** A table of annotations, which serves as the list only where there is no other. */
  readonly isFallback?: boolean;
}

/** One sample. Each list holds the best matches: more than one when names alone cannot tell. */
export interface MtxGroup {
  readonly name: string;
  readonly matrix: Source;
  readonly layer: string;
  readonly layers: readonly string[];
  readonly lists: Readonly<Record<Role, readonly Source[]>>;
  /** Every file that belongs to the sample, read or not. */
  readonly files: readonly Source[];
}

/** The first that matches wins. alevin's rows are cells, and the Expression Atlas's are genes. */
const ROLES: readonly [RegExp, Role, boolean][] = [
  [/(^| )genes names$/, "symbols", false],
  [/(^| )quants mat rows$|(^| )mtx cols$/, "cells", false],
  [/(^| )quants mat cols$|(^| )mtx rows$/, "genes", false],
  [/barcodes?( |$)|(^| )(cell ?(names?|ids?)|col ?(names?|umns))( |$)|(^| )(cells|obs)$/, "cells", false],
  [
    /(^| )(all )?(features?|genes?)$|features( |$)|(^| )(genes|gene ?(names?|ids?|list)|row ?names?|var)( |$)/,
    "genes",
    false,
  ],
  [/(^| )(gene|feature) ?(meta ?data|annot\w*|info)( |$)/, "genes", true],
  [/(^| )(cells? ?)?(meta ?(data)?|annot\w*)( |$)/, "cells", true],
];
const MATRIX_WORD = /^(matrix|mtx|mat|counts?|sparse|dge|umis?|quants|expression)$/;
const LAYER = /(^| )(spliced|unspliced|ambiguous|mature|nascent|total|uniqueandmult \w+)(?= |$)/;
const MAIN_LAYER = "X";
const LAYER_ORDER = [MAIN_LAYER, "total", "spliced", "mature"];

function describe(source: Source, isMatrix: boolean): Named {
  const folder = source.path.slice(0, -fileNameOf(source.path).length);
  const plain = sampleNameOf(source.path)
    .toLowerCase()
    .replace(/cells_x_genes|(feature|gene)_bc_matri(x|ces)/, "")
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
  const [pattern, role, isFallback] = (isMatrix ? undefined : ROLES.find(([test]) => test.test(plain))) ?? [];
  const rest = pattern ? plain.replace(pattern, " ") : plain;
  const words = rest
    .replace(LAYER, " ")
    .split(" ")
    .map((word) => word.replace(/matrix$/, ""));
  const telling = words.filter((word) => word && !MATRIX_WORD.test(word));
  return { source, folder, words: telling, layer: LAYER.exec(rest)?.[2], role, isFallback };
}

const keyOf = ({ folder, words }: Named) => `${folder}/${words.join(" ")}`;

const LIST_NAME = /(^|[-_.])(barcodes|features|genes|quants_mat_(rows|cols))\.(tsv|txt)(\.gz)?$/i;

/** Whether it is a plain list of barcodes or genes, which is of no use without its matrix. */
export function isPlainList(source: Source): boolean {
  if (!LIST_NAME.test(fileNameOf(source.path))) return false;
  const lines = new TextDecoder().decode(source.read(0, 4096)).split("\n", 2);
  return (
    lines.length === 2 &&
    lines.every((line) => !/[\t,; ][\d.]+\s*$/.test(line) && line.split("\t").length <= 3)
  );
}

function bestLists(matrix: Named, lists: readonly Named[], keys: ReadonlySet<string>): Named[] {
  const score = (list: Named): number => {
    const isOwn = keyOf(list) === keyOf(matrix);
    const isNear = matrix.folder.startsWith(list.folder) || keys.size === 1;
    // A list that is named for another matrix is that one's, even if its length fits.
    if ((!isOwn && (keys.has(keyOf(list)) || !isNear)) || (list.layer && list.layer !== matrix.layer))
      return -1;
    const shared = list.words.filter((word) => matrix.words.includes(word)).length;
    const closeness = matrix.folder.startsWith(list.folder) ? 1 + list.folder.split("/").length : 0;
    return (
      Number(!list.isFallback) * 1e7 +
      Number(isOwn) * 1e6 +
      closeness * 1e3 +
      shared * 2 +
      Number(Boolean(list.layer))
    );
  };
  const scores = lists.map(score);
  const best = scores.reduce((most, next) => Math.max(most, next), 0);
  return lists.filter((_, i) => scores[i] === best);
}

function sampleName({ source }: Named): string {
  return sampleNameOf(source.path)
    .replace(/(^|[-_. ])(spliced|unspliced|ambiguous|mature|nascent|total)$/i, "")
    .replace(/cells_x_genes|quants_mat/, "")
    .replace(/(?<!_bc)[-_. ]*(count[-_. ]?)?matrix|(^|[-_. ])(counts?|mat|DGE)$/gi, "")
    .replace(/^[-_. ]+|[-_. ]+$/g, "");
}

/** @param layer - Which matrix to take where a sample has several. */
export function groupMtxFiles(
  matrices: readonly Source[],
  texts: readonly Source[],
  layer?: string,
): MtxGroup[] {
  const lists = texts.map((source) => describe(source, false));
  const bySample = new Map<string, Named[]>();
  for (const matrix of matrices.map((source) => describe(source, true))) {
    bySample.set(keyOf(matrix), [...(bySample.get(keyOf(matrix)) ?? []), matrix]);
  }
  const keys = new Set(bySample.keys());
  return [...bySample].map(([key, versions]) => {
    // Two files of one layer, such as counts.mtx and matrix.mtx, go by their file names.
    const layers = versions.map((version, i) =>
      versions.slice(0, i).some((other) => other.layer === version.layer)
        ? fileNameOf(version.source.path)
        : (version.layer ?? MAIN_LAYER),
    );
    const chosen =
      [layer, ...LAYER_ORDER].find((name) => name !== undefined && layers.includes(name)) ?? layers[0];
    const matrix = versions[layers.indexOf(chosen)];
    const [cells, genes, symbols] = (["cells", "genes", "symbols"] as const).map((role) =>
      bestLists(
        matrix,
        lists.filter((list) => list.role === role),
        keys,
      ).map(({ source }) => source),
    );
    const own = lists.filter((list) => list.role && !list.isFallback && keyOf(list) === key);
    const files = [...[...versions, ...own].map(({ source }) => source), ...cells, ...genes, ...symbols];
    return {
      name: sampleName(matrix),
      matrix: matrix.source,
      layer: chosen,
      layers,
      lists: { cells, genes, symbols },
      files,
    };
  });
}
