import { InputError } from "#compute/errors.ts";
import type { Method, MethodInput } from "#methods/method.ts";
import { requireNumbers } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { batchFactor, requireBatches } from "../project/roles.ts";
import type { Inputs } from "../results/inputs.ts";
import { otherLayers } from "../results/recipe.ts";

export function createMethodInput(
  inputs: Inputs,
  { usesCovariates }: Pick<Method, "usesCovariates">,
): MethodInput {
  const { dataset, batch, preprocessor, roles } = inputs;
  const { matrix, valueKind, geneNames, geneIds } = dataset;
  const kept = dataset.choices.find(({ option }) => option === "genes")?.chosen;
  return {
    matrix,
    valueKind,
    geneNames,
    geneIds,
    mergedGenes: kept === "intersection" || kept === "union" ? kept : undefined,
    batch,
    covariates: usesCovariates ? inputs.covariates : [],
    // A role is read only if the method looks at it.
    roles: {
      batch: roles.batch ?? "",
      get label() {
        return roles.label;
      },
      get condition() {
        return roles.condition;
      },
    },
    factor: (name) => (name === (roles.batch ?? "") ? batch : inputs.factor(name)),
    numbers: (name) => requireNumbers(inputs.columns, name),
    otherLayers: otherLayers(dataset),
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
    hint: "Choose a method that takes these values, such as Weave or Harmony, or the matrix that holds the counts.",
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

/** The project's covariates, if the method corrects batches but cannot use them. */
export function ignoredCovariates({ roles }: Project, { usesCovariates, needs }: Method): readonly string[] {
  return usesCovariates || needs.minBatches < 2 ? [] : (roles.covariates ?? []);
}
