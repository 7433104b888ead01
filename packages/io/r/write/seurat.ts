// A Seurat object with the slots of SeuratObject 4.1, whose assays Seurat 5 still uses as they are.
import { formatCount, quoteList } from "#compute/errors.ts";
import { byReadingOrder, factorOf } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { textsOfColumn } from "../../columns.ts";
import type { Column } from "../../dataset.ts";
import { makeUnique } from "../../names.ts";
import { denseMatrix, dgCMatrix, factor, packageVersion, type RContents, vectorsOf } from "./objects.ts";
import { list, NULL_SLOT, namedList, numbers, type RObject, s4, strings } from "./serialize.ts";

const PACKAGE = "SeuratObject";
const EMPTY_MATRIX = numbers("double", [], { dim: numbers("integer", [0, 0]) });

function dataFrame(rowNames: readonly string[], columns: ReadonlyMap<string, Column>): RObject {
  return namedList(vectorsOf(columns), { "row.names": strings(rowNames), class: strings("data.frame") });
}

/** Seurat reserves "_" and "|", and makes this change itself to any matrix that it is given. */
function featureNames(geneNames: readonly string[], notice: Monitor["notice"]): readonly string[] {
  const { names } = makeUnique(geneNames.map((name) => name.replace(/[_|]/g, "-")));
  const changed = names.filter((name, gene) => name !== geneNames[gene]);
  if (changed.length > 0)
    notice(
      `Seurat allows no "_" or "|" in a gene's name, so ${formatCount(changed.length)} have "-" instead: ${quoteList(changed, 3)}.`,
    );
  return names;
}

/** Letters and digits, from a letter to a closing "_", and unlike every other key in the object. */
function keysOf(names: readonly string[]): string[] {
  const taken = new Set(["rna_"]);
  return names.map((name) => {
    let stem = name.replace(/[^a-z0-9]/gi, "").replace(/^(?![a-z])/i, "X");
    while (taken.has(`${stem}_`)) stem += "x";
    taken.add(`${stem}_`);
    return `${stem}_`;
  });
}

function reduction(embedding: Matrix, key: string, cellNames: readonly string[]): RObject {
  const dimensions = Array.from({ length: embedding.cols }, (_, at) => `${key}${at + 1}`);
  return s4("DimReduc", PACKAGE, {
    "cell.embeddings": denseMatrix(embedding, cellNames, dimensions),
    "feature.loadings": EMPTY_MATRIX,
    "feature.loadings.projected": EMPTY_MATRIX,
    "assay.used": strings("RNA"),
    global: numbers("logical", [0]),
    stdev: numbers("double", []),
    key: strings(key),
    jackstraw: s4("JackStrawData", PACKAGE, {
      "empirical.p.values": EMPTY_MATRIX,
      "fake.reduction.scores": EMPTY_MATRIX,
      "empirical.p.values.full": EMPTY_MATRIX,
      "overall.p.values": EMPTY_MATRIX,
    }),
    misc: list(),
  });
}

export function seuratObject(contents: RContents, notice: Monitor["notice"]): RObject {
  const { name, matrix, normalized, sizes, valueKind, cellNames, reductions, identity } = contents;
  const features = featureNames(contents.geneNames, notice);
  const layer = (values: SparseMatrix) => dgCMatrix(values, sizes, [strings(features), strings(cellNames)]);
  const hasCounts = valueKind === "counts";
  const project: Column = { type: "category", levels: [name], codes: new Int32Array(cellNames.length) };
  const obs = new Map<string, Column>([["orig.ident", project]]);
  if (hasCounts) {
    obs.set("nCount_RNA", { type: "number", values: sizes.totals });
    obs.set("nFeature_RNA", { type: "number", values: Float64Array.from(sizes.genes), integer: true });
  }
  for (const [key, column] of contents.obs) obs.set(key, column);
  const groups = (identity !== undefined && obs.get(identity)) || project;
  const identities = byReadingOrder(factorOf(textsOfColumn(groups)));
  const keys = keysOf([...reductions.keys()]);
  const assay = s4("Assay", PACKAGE, {
    counts: hasCounts ? layer(matrix) : EMPTY_MATRIX,
    data: layer(normalized ?? matrix),
    "scale.data": EMPTY_MATRIX,
    key: strings("rna_"),
    "assay.orig": NULL_SLOT,
    "var.features": strings([]),
    "meta.features": dataFrame(features, contents.var),
    misc: list(),
  });
  return s4("Seurat", PACKAGE, {
    assays: namedList([["RNA", assay]]),
    "meta.data": dataFrame(cellNames, obs),
    "active.assay": strings("RNA"),
    "active.ident": factor({ type: "category", ...identities }, { names: strings(cellNames) }),
    graphs: list(),
    neighbors: list(),
    reductions: namedList(
      Array.from(
        reductions,
        ([key, embedding], at) => [key, reduction(embedding, keys[at], cellNames)] as const,
      ),
    ),
    images: list(),
    "project.name": strings(name),
    misc: list(),
    version: packageVersion(4, 1, 3),
    commands: list(),
    tools: list(),
  });
}
