import type { Result } from "../results/kind.ts";
import { preprocessingOf } from "../results/recipe.ts";
import type { ResultStore } from "../results/store.ts";
import { SCORES } from "../score/run-scores.ts";
import type { Run } from "./run.ts";
import type { Fit } from "./run-kind.ts";
import { CLUSTERS, LAYOUTS, WITH_RUN } from "./step-kinds.ts";

/** So that a run is the same object for as long as its parts are. */
const assembled = new WeakMap<Result<Fit>, { parts: unknown[]; run: Run }>();

function present<Value>(record: Record<string, Value | undefined>): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).flatMap(([key, value]) => (value ? [[key, value]] : [])));
}

/** A method's result and the results that belong to it, as the one object that callers see. */
export function assembleRun(results: ResultStore, fit: Result<Fit>): Run {
  const { name, recipe, value } = fit;
  const clusters = results.get(CLUSTERS, name);
  const [umap, tsne] = [LAYOUTS.umap, LAYOUTS.tsne].map((kind) => results.get(kind, name));
  const scored = results.get(SCORES, name);
  const supervised = Boolean(value.supervised) || results.sawLabels(fit);
  const parts = [clusters, umap, tsne, scored, supervised];
  const known = assembled.get(fit);
  if (known?.parts.every((part, at) => part === parts[at])) return known.run;

  const parametersOf = (step?: Result) =>
    step?.recipe.step === WITH_RUN ? undefined : step?.recipe.parameters;
  const run: Run = {
    ...value,
    name,
    supervised,
    method: recipe.step,
    parameters: recipe.parameters,
    seed: recipe.seed ?? 0,
    steps: present({
      preprocess: preprocessingOf(recipe),
      cluster: parametersOf(clusters),
      umap: parametersOf(umap),
      tsne: parametersOf(tsne),
    }),
    notices: [...new Set([fit, clusters, umap, tsne].flatMap((part) => part?.notices ?? []))],
    clusters: clusters?.value,
    layouts: present({ umap: umap?.value, tsne: tsne?.value }),
    scores: scored?.value.scores,
    cellValues: scored?.value.cellValues,
  };
  assembled.set(fit, { parts, run });
  return run;
}
