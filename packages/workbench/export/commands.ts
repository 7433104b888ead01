// The command lines that make a result again.
import type { z } from "zod";
import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { preprocessParameters } from "#analysis/preprocess/parameters.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { methods } from "#methods/registry.ts";
import { columnOrigins } from "../annotate/history.ts";
import type { MarkerTest } from "../markers/markers.ts";
import { typedConditions } from "../project/conditions.ts";
import type { Project } from "../project/project.ts";
import { type JsonRecord, keysOfRun, type Run } from "../runs/run.ts";

export interface Provenance {
  /** What the project was read from, and with which choices. */
  files: readonly string[];
  read?: ReadOptions;
  /** The name under which the project is saved, for what only that file holds. */
  savedAs: string;
}

export interface Commands {
  /** Each as the words after `cellweave`. */
  readonly commands: readonly (readonly string[])[];
  readonly notes: readonly string[];
}

const OUTPUT = "reproduced.h5ad";

/** For a POSIX shell. */
export function commandLine(words: readonly string[]): string {
  const quoted = (word: string) =>
    /^[\w.,/:+-][\w.,/:=+-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return ["cellweave", ...words].map(quoted).join(" ");
}

const flag = (name: string, value: string | number | undefined) =>
  value === undefined ? [] : [`--${name}`, String(value)];

/** `--param` for each value that differs from its default, or from what the input file may hold. */
function parameterFlags(
  prefix: string,
  schema: z.ZodObject,
  values: JsonRecord = {},
  held?: object,
): string[] {
  const bases = [schema.parse({}), ...(held ? [held] : [])];
  return Object.entries(values).flatMap(([name, value]) => {
    const text = JSON.stringify(value);
    const isImplied = bases.every((base) => JSON.stringify(Reflect.get(base, name)) === text);
    return isImplied ? [] : flag("param", `${prefix}${name}=${text}`);
  });
}

function stepFlags(project: Project, { steps, layouts }: Run): string[] {
  const { resolution, ...cluster } = steps.cluster ?? {};
  return [
    ...parameterFlags("preprocess.", preprocessParameters, steps.preprocess, project.preprocessing),
    ...parameterFlags("cluster.", clusterParameters, cluster),
    // Always given, as it also tells a method that has clusters of its own to use the graph's.
    ...(resolution === undefined ? [] : flag("param", `cluster.resolution=${resolution}`)),
    ...(layouts.umap ? parameterFlags("umap.", layoutParameters, steps.umap) : ["--no-umap"]),
  ];
}

/** The commands for a run and a marker test. They start from the original files where those hold all that is needed. */
export function reproducingCommands(
  project: Project,
  { files, read = {}, savedAs, run, markers }: Provenance & { run?: Run; markers?: MarkerTest },
): Commands {
  const { dataset, source, roles, columns } = project;
  const origins = columnOrigins(project);
  const isMadeHere = (name: unknown) =>
    typeof name === "string" &&
    columns.has(name) &&
    (origins.has(name) ||
      !dataset.obs.has(name) ||
      (name === roles.condition && typedConditions(project).length > 0));
  const isFiltered = dataset.cellNames.length < source.cellNames.length;
  const paths = files.map((file) => (file.startsWith("-") ? `./${file}` : file));
  const original = [...paths, ...Object.entries(read).flatMap(([name, value]) => flag(name, value))];
  const inputFor = (needed: readonly unknown[]) =>
    isFiltered || needed.some(isMadeHere) ? [savedAs] : original;

  const commands: string[][] = [];
  const notes: string[] = [];
  const method = methods.find(({ id }) => id === run?.method);
  if (run && method) {
    const label = run.supervised ? roles.label : undefined;
    commands.push([
      "integrate",
      ...inputFor([run.batch, roles.condition, label, ...Object.values(run.parameters).flat()]),
      ...[...flag("method", method.id), ...flag("name", run.name), ...flag("seed", run.seed)],
      ...[...flag("batch", run.batch), ...flag("condition", roles.condition), ...flag("label", label)],
      ...parameterFlags("", method.parameters, run.parameters),
      ...stepFlags(project, run),
      ...flag("out", OUTPUT),
    ]);
    if (run.backend !== "wasm")
      notes.push("The run used the graphics card. The command uses the processor, which rounds differently.");
  } else if (run) {
    notes.push(`The embedding "${run.name}" came with the file, so no command makes it.`);
  }
  if (markers) {
    const { groupBy, splitBy = [], useBatches } = markers;
    const needed = [...groupBy, ...splitBy];
    const clusters = run && method && keysOfRun(run.name).clusters;
    const follows =
      clusters && needed.includes(clusters) && needed.every((name) => name === clusters || !isMadeHere(name));
    commands.push([
      "markers",
      ...(follows ? [OUTPUT] : inputFor(needed)),
      ...groupBy.flatMap((name) => flag("group-by", name)),
      ...splitBy.flatMap((name) => flag("split-by", name)),
      ...(useBatches
        ? [...flag("batch", roles.batch), ...flag("param", `useBatches=${JSON.stringify(useBatches)}`)]
        : []),
      ...flag("out", "markers.csv"),
    ]);
  }
  if (!files.includes(savedAs) && commands.some((words) => words[1] === savedAs)) {
    notes.push(
      `${savedAs} is the saved project, which holds the filtered cells and the columns made by hand. Keep it with this report.`,
    );
  }
  if (isFiltered)
    notes.push("A run made before the cells were filtered saw more cells, and comes out differently.");
  return { commands, notes };
}
