// A SingleCellExperiment with the slots of Bioconductor 3.16.
import type { SparseMatrix } from "#compute/sparse.ts";
import { denseMatrix, dgCMatrix, factor, packageVersion, type RContents, vectorsOf } from "./objects.ts";
import {
  type Attributes,
  type Entries,
  list,
  NULL_SLOT,
  namedList,
  numbers,
  type RObject,
  s4,
  strings,
} from "./serialize.ts";

const ASSAY_NAMES = { counts: "counts", log: "logcounts", scaled: "scaled" };
const NO_INTEGERS = numbers("integer", []);

/** With the slots that every vector of S4Vectors has. */
const vector = (name: string, fromPackage: string, slots: Attributes) =>
  s4(name, fromPackage, { elementMetadata: NULL_SLOT, metadata: list(), ...slots });

const listLike = (name: string, fromPackage: string, slots: Attributes) =>
  vector(name, fromPackage, { elementType: strings("ANY"), ...slots });

function dataFrame(rows: number, columns: Entries = [], rowNames?: readonly string[]): RObject {
  return listLike("DFrame", "S4Vectors", {
    rownames: rowNames ? strings(rowNames) : NULL_SLOT,
    nrows: numbers("integer", [rows]),
    listData: namedList(columns),
  });
}

/** No gene has a range, but the list of them holds the genes' names and annotations. */
function rowRanges({ geneNames, var: columns }: RContents): RObject {
  const noRuns = (levels: string[]) =>
    vector("Rle", "S4Vectors", {
      values: factor({ type: "category", levels, codes: new Int32Array() }),
      lengths: NO_INTEGERS,
    });
  return listLike("CompressedGRangesList", "GenomicRanges", {
    elementType: strings("GRanges"),
    elementMetadata: dataFrame(geneNames.length, vectorsOf(columns)),
    unlistData: listLike("GRanges", "GenomicRanges", {
      seqnames: noRuns([]),
      strand: noRuns(["+", "-", "*"]),
      ranges: listLike("IRanges", "IRanges", { start: NO_INTEGERS, width: NO_INTEGERS, NAMES: NULL_SLOT }),
      seqinfo: s4("Seqinfo", "GenomeInfoDb", {
        seqnames: strings([]),
        seqlengths: NO_INTEGERS,
        is_circular: numbers("logical", []),
        genome: strings([]),
      }),
      elementMetadata: dataFrame(0),
    }),
    partitioning: listLike("PartitioningByEnd", "IRanges", {
      end: numbers("integer", new Int32Array(geneNames.length)),
      NAMES: strings(geneNames),
    }),
  });
}

export function singleCellExperiment(contents: RContents): RObject {
  const { matrix, normalized, sizes, valueKind, cellNames, geneNames, obs, reductions } = contents;
  const [cells, genes] = [cellNames.length, geneNames.length];
  const assay = (values: SparseMatrix) => dgCMatrix(values, sizes, [strings(geneNames), strings(cellNames)]);
  const assays = new Map([[ASSAY_NAMES[valueKind], assay(matrix)]]);
  if (normalized) assays.set(ASSAY_NAMES.log, assay(normalized));
  const reducedDims = Array.from(
    reductions,
    ([name, embedding]) => [name, denseMatrix(embedding, cellNames)] as const,
  );
  return s4("SingleCellExperiment", "SingleCellExperiment", {
    int_elementMetadata: dataFrame(genes, [["rowPairs", dataFrame(genes)]]),
    int_colData: dataFrame(cells, [
      ["reducedDims", dataFrame(cells, reducedDims)],
      ["altExps", dataFrame(cells)],
      ["colPairs", dataFrame(cells)],
    ]),
    int_metadata: namedList([["version", packageVersion(1, 20, 0)]]),
    rowRanges: rowRanges(contents),
    colData: dataFrame(cells, vectorsOf(obs), cellNames),
    assays: s4("SimpleAssays", "SummarizedExperiment", {
      data: listLike("SimpleList", "S4Vectors", { listData: namedList(assays) }),
    }),
    NAMES: NULL_SLOT,
    elementMetadata: dataFrame(genes),
    metadata: list(),
  });
}
