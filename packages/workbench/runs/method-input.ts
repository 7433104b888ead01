import type { Preprocessor } from "#analysis/preprocess/preprocessor.ts";
import { InputError } from "#compute/errors.ts";
import type { Dataset } from "#io/dataset.ts";
import type { Method, MethodInput } from "#methods/method.ts";
import { type Columns, factorOfColumn, requireColumn, requireNumbers } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { batchFactor, type Roles, requireBatches } from "../project/roles.ts";

export function createMethodInput(
  dataset: Dataset,
  columns: Columns,
  roles: Roles,
  preprocessor: Preprocessor,
): MethodInput {
  const { matrix, valueKind, geneNames, geneIds, cellNames } = dataset;
  const batch = batchFactor(columns, roles.batch, cellNames);
  const kept = dataset.choices.find(({ option }) => option === "genes")?.chosen;
  const layers = dataset.openLayer && dataset.choices.find(({ option }) => option === "layer");
  return {
    matrix,
    valueKind,
    geneNames,
    geneIds,
    mergedGenes: kept === "intersection" || kept === "union" ? kept : undefined,
    batch,
    covariates: (roles.covariates ?? []).map((name) => ({
      ...batchFactor(columns, name, cellNames, "covariate"),
      name,
    })),
    roles: { ...roles, batch: roles.batch ?? "" },
    factor: (name) => (name === (roles.batch ?? "") ? batch : factorOfColumn(requireColumn(columns, name))),
    numbers: (name) => requireNumbers(columns, name),
    otherLayers: layers?.available.filter((name) => name !== layers.chosen) ?? [],
    async layer(name, monitor) {
      if (dataset.openLayer) return dataset.openLayer(name, monitor);
      const message = `${dataset.name} has no matrix "${name}".`;
      throw new InputError({ code: "unknown-layer", message, hint: "It holds only the one being analysed." });
    },
    preprocessor,
  };
}

/** Throws if the method cannot run on this kind of data. */
export function checkNeeds({ title, needs }: Method, { dataset, columns, roles }: Project): void {
  if (needs.minBatches > 1) {
    requireBatches(title, columns, roles.batch, batchFactor(columns, roles.batch, dataset.cellNames));
  }
  const { valueKind, name } = dataset;
  if (
    needs.values === "any" ||
    valueKind === "counts" ||
    (needs.values === "non-negative" && valueKind === "log")
  )
    return;
  const wanted = needs.values === "counts" ? "counts" : "counts or log values";
  const found = valueKind === "log" ? "log-normalised values" : "scaled values, with negatives";
  throw new InputError({
    code: "needs-counts",
    message: `${title} needs ${wanted}, but ${name} holds ${found}.`,
    hint: "Choose a method that takes these values, such as Harmony, or the matrix that holds the counts.",
    remedies: [{ option: "layer" }],
  });
}

/** What {@link checkNeeds} would throw. */
export function unmetNeed(method: Method, project: Project): InputError | undefined {
  try {
    checkNeeds(method, project);
    return undefined;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
