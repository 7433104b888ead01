// The lines that put a run and its labels into the object that the user already has, from the two exported tables.
import { columnOrigins } from "../annotate/history.ts";
import type { Project } from "../project/project.ts";
import { keysOfRun } from "../runs/run.ts";

export interface AttachFiles {
  /** The names under which `embeddingRows` and `labelRows` are saved. */
  embedding: string;
  labels: string;
}

export type AttachCode = Record<"seurat" | "sce" | "scanpy", string>;

/** JSON's quoting holds in R and in Python. */
const quoted = (text: string) => JSON.stringify(text);

export function attachCode(project: Project, name: string, files: AttachFiles): AttachCode {
  const { columns } = project;
  const run = project.run(name);
  const parts = ["dim", ...Object.keys(run.layouts)].map((prefix) => ({
    prefix,
    reduction: prefix === "dim" ? name : `${prefix}_${name}`,
  }));
  const labels = [...new Set([keysOfRun(name).clusters, ...columnOrigins(project).keys()])].flatMap(
    (column) => {
      const type = columns.get(column)?.type;
      return type ? { column: quoted(column), isText: type === "category" } : [];
    },
  );
  const inR = (object: string, reduce: (reduction: string, values: string) => string) => [
    `run <- read.csv(${quoted(files.embedding)}, row.names = 1, colClasses = c(cell = "character"))`,
    `stopifnot(rownames(run) %in% colnames(${object}))`,
    `${object} <- ${object}[, rownames(run)]  # the cells that were analysed`,
    `rows <- match(colnames(${object}), rownames(run))`,
    ...parts.map(({ prefix, reduction }) =>
      reduce(reduction, `as.matrix(run[rows, startsWith(names(run), "${prefix}_")])`),
    ),
    ...(labels.length > 0
      ? [`labels <- read.csv(${quoted(files.labels)}, check.names = FALSE, na.strings = "")[rows, ]`]
      : []),
    ...labels.map(
      ({ column, isText }) =>
        `${object}[[${column}]] <- ${isText ? `factor(labels[[${column}]])` : `labels[[${column}]]`}`,
    ),
  ];
  const keyOf = (reduction: string) => `cw${reduction.replace(/[^a-z0-9]/gi, "")}_`;
  const python = [
    "import pandas as pd",
    `run = pd.read_csv(${quoted(files.embedding)}, dtype={"cell": str}).set_index("cell")`,
    "adata = adata[list(run.index)].copy()  # the cells that were analysed",
    ...parts.map(
      ({ prefix, reduction }) =>
        `adata.obsm[${quoted(`X_${reduction}`)}] = run.filter(regex="^${prefix}_").to_numpy()`,
    ),
    ...(labels.length > 0
      ? [`labels = pd.read_csv(${quoted(files.labels)}, dtype=str, keep_default_na=False, na_values="")`]
      : []),
    ...labels.map(
      ({ column, isText }) =>
        `adata.obs[${column}] = labels[${column}].astype(${isText ? '"category"' : "float"}).values`,
    ),
  ];
  return {
    seurat: inR(
      "object",
      (reduction, values) =>
        `object[[${quoted(reduction)}]] <- CreateDimReducObject(${values}, key = "${keyOf(reduction)}", assay = DefaultAssay(object))`,
    ).join("\n"),
    sce: inR("sce", (reduction, values) => `reducedDim(sce, ${quoted(reduction)}) <- ${values}`).join("\n"),
    scanpy: python.join("\n"),
  };
}
