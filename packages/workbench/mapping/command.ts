// The command that makes a mapping again.
import { mappingParameters } from "#analysis/mapping/parameters.ts";
import type { Project } from "../project/project.ts";
import type { Result } from "../results/kind.ts";
import { flag, inputWords, parameterFlags } from "../results/wording.ts";
import { type MappedCells, runOf } from "./kinds.ts";

/** The query's files and flags, if those files hold its cells and the columns that are used, as they are now. */
export function originOf(query: Project, groupBy?: string): string[] | undefined {
  const { asRead, dataset, roles, columns, tables, orthologs } = query;
  if (!asRead || asRead.source.matrix !== dataset.matrix) return undefined;
  const { batch, covariates = [] } = roles;
  const used = [batch, ...covariates, groupBy].filter((name) => name !== undefined);
  if (used.some((name) => columns.get(name) !== asRead.source.obs.get(name))) return undefined;
  const files = [...dataset.samples.flatMap(({ files }) => files), ...tables.map(({ file }) => file)];
  // An empty name clears a role that the files would fill.
  const named = (role: string, names: readonly string[], isFilled: unknown) =>
    (names.length === 0 && isFilled ? [""] : names).flatMap((name) => flag(role, name));
  return [
    ...inputWords([...new Set(files)], { ...asRead.read, orthologs: orthologs?.file }),
    ...named("batch", batch === undefined ? [] : [batch], asRead.roles.batch),
    ...named("covariate", covariates, asRead.roles.covariates),
    ...flag("group-by", groupBy),
  ];
}

/** Less its output. It starts from the query, and so is not the kind's `command`. */
export function mappingCommand(mapping: Result<MappedCells>, reference: string): string[] | undefined {
  const { origin, labels } = mapping.value;
  const { query: _, ...parameters } = mapping.recipe.parameters;
  return (
    origin && [
      "map",
      ...origin,
      ...flag("reference", reference),
      ...flag("run", runOf(mapping)),
      ...flag("label", labels?.column),
      ...flag("seed", mapping.recipe.seed),
      ...parameterFlags("", mappingParameters, parameters),
    ]
  );
}
