// The command lines that make results again, from their recipes.
import { preprocessParameters } from "#analysis/preprocess/parameters.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { freeName } from "#io/names.ts";
import { mappingCommand } from "../mapping/command.ts";
import { MAPPING } from "../mapping/kinds.ts";
import { type MarkerTest, markerCommand, markerRecipe } from "../markers/markers.ts";
import { clusterColumn } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { guessRoles, type Roles } from "../project/roles.ts";
import { subsetDataset } from "../project/subset.ts";
import { CLEANED_FILE, hasTakenSteps, QC, qcOf } from "../quality/record.ts";
import { isStep, removalsOf } from "../quality/removals.ts";
import type { Result } from "../results/kind.ts";
import {
  changedReads,
  preprocessingOf,
  type Readable,
  type Recipe,
  rolesOf,
  unfiltered,
} from "../results/recipe.ts";
import { flag, inputWords, parameterFlags } from "../results/wording.ts";
import type { Run } from "../runs/run.ts";
import { type Fit, RUN } from "../runs/run-kind.ts";
import { CLUSTERS, LAYOUTS } from "../runs/step-kinds.ts";
import { SAVED_KINDS } from "../saved/kinds.ts";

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

/** What a command can start from, and the project that it would open. */
interface Start {
  readonly words: readonly string[];
  readonly state: Readable;
}

/** For a POSIX shell. */
export function commandLine(words: readonly string[]): string {
  const quoted = (word: string) =>
    /^[\w.,/:+-][\w.,/:=+-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return ["cellweave", ...words].map(quoted).join(" ");
}

/** The original files first. */
function startsOf(project: Project, { files, read = {}, savedAs }: Provenance): Start[] {
  const { asRead, dataset, columns, roles, preprocessing } = project;
  const options = { ...read, barcodes: asRead?.source.pooled?.length ? read.barcodes : undefined };
  const saved = { ...dataset, openLayer: undefined };
  const embeddingOf = (run: string) => project.embeddingOf(run);
  return [
    ...(asRead ? [{ words: inputWords(files, options), state: unfiltered(asRead) }] : []),
    {
      words: [savedAs],
      state: { dataset: saved, source: saved, columns, roles, preprocessing, embeddingOf },
    },
  ];
}

/** The output of `qc` on the original files, if that alone made the filter. */
function cleanedStart(project: Project, qc: Result): Start[] {
  const { asRead, keptCells } = project;
  const removals = [...removalsOf(project).keys()];
  if (!asRead || removals.length === 0 || !removals.every(isStep)) return [];
  const roles = { ...asRead.roles, ...rolesOf(qc.recipe) };
  return [
    {
      words: [CLEANED_FILE],
      state: unfiltered({ ...asRead, roles, source: subsetDataset(asRead.source, keptCells) }),
    },
  ];
}

/** Whether it has the data that the recipe read. Flags can supply the rest. */
function suits({ state }: Start, { reads }: Recipe): boolean {
  return changedReads(state, reads).every((key) => /^(source\/)?(role\/|preprocessing$)/.test(key));
}

/** An empty name clears a role that the input would otherwise fill. The label is filled only when it is given. */
function roleFlags(recipe: Recipe, filled: readonly Roles[]): string[] {
  return Object.entries(rolesOf(recipe)).flatMap(([role, columns]) => {
    const name = role === "covariates" ? "covariate" : role;
    if (columns !== undefined) return [columns].flat().flatMap((column) => flag(name, column));
    return role !== "label" && filled.some((roles) => Reflect.get(roles, role) !== undefined)
      ? flag(name, "")
      : [];
  });
}

function commandFrom(
  { words, state }: Start,
  recipe: Recipe,
  [command, ...own]: readonly string[],
): string[] {
  return [
    command,
    ...words,
    ...own,
    ...flag("seed", recipe.seed),
    ...roleFlags(recipe, [state.roles, guessRoles(state.source)]),
    ...parameterFlags(
      "preprocess.",
      preprocessParameters,
      preprocessingOf(recipe) ?? {},
      state.preprocessing,
    ),
  ];
}

/** The flags of a run's clusters and UMAP, and what they cannot repeat. */
function runSteps({ results }: Project, { name, recipe, value }: Result<Fit>) {
  const [clusters, umap] = [results.get(CLUSTERS, name), results.get(LAYOUTS.umap, name)];
  const steps: Result[] = [clusters ?? [], umap ?? []].flat();
  const isRepeated = ({ recipe: own }: Result) =>
    (own.seed ?? recipe.seed) === recipe.seed && own.reads.cells === recipe.reads.cells;
  return {
    flags: [...steps.flatMap((step) => step.kind.command?.(step) ?? []), ...(umap ? [] : ["--no-umap"])],
    hasSameClusters: clusters !== undefined && isRepeated(clusters),
    notes: [
      ...steps
        .filter((step) => !isRepeated(step))
        .map(
          ({ kind }) =>
            `The ${kind.noun} of "${name}" had another seed or filter than its run, and comes out differently.`,
        ),
      ...(value.backend === "wasm"
        ? []
        : [`"${name}" was made on the GPU. Its command uses the CPU, which rounds differently.`]),
    ],
  };
}

/**
 * The commands for every result that has one, beginning with this run's, and for a marker test. They start from the
 * original files where those hold all that is needed.
 */
export function reproducingCommands(
  project: Project,
  { run, markers, ...provenance }: Provenance & { run?: Run; markers?: MarkerTest },
): Commands {
  const { results } = project;
  const starts = startsOf(project, provenance);
  const commands: string[][] = [];
  const notes: string[] = [];
  const freeFile = (stem: string) =>
    `${freeName(stem, (name) => commands.some((known) => known.includes(`${name}.h5ad`)))}.h5ad`;

  /** Returns what the command starts from, if there can be one. */
  function add(what: string, recipe: Recipe, words: string[], from = starts): Start | undefined {
    const start = from.find((start) => suits(start, recipe));
    if (start) commands.push(commandFrom(start, recipe, words));
    else
      notes.push(
        `No command makes ${what} again: no file holds the cells and columns that it was made from.`,
      );
    return start;
  }

  const qc = qcOf(project);
  if (
    qc &&
    hasTakenSteps(qc.value) &&
    add("the quality control", qc.recipe, QC.command?.(qc) ?? []) === starts[0]
  )
    starts.splice(1, 0, ...cleanedStart(project, qc));

  const outputs: Start[] = [];
  const fits = results.list(RUN).sort((a, b) => Number(b.name === run?.name) - Number(a.name === run?.name));
  for (const fit of fits) {
    const words = RUN.command?.(fit);
    if (!words) {
      notes.push(`The embedding "${fit.name}" came with the file, so no command makes it.`);
      continue;
    }
    const steps = runSteps(project, fit);
    const out = freeFile("reproduced");
    const start = add(`"${fit.name}"`, fit.recipe, [...words, ...steps.flags, ...flag("out", out)]);
    if (!start) continue;
    notes.push(...steps.notes);
    const clusters = project.columns.get(clusterColumn(fit.name));
    if (!clusters || !steps.hasSameClusters || results.changes(fit).length > 0 || start === starts.at(-1))
      continue;
    const columns = new Map(start.state.columns).set(clusterColumn(fit.name), clusters);
    outputs.push({
      words: [out],
      state: { ...start.state, columns, roles: { ...start.state.roles, ...rolesOf(fit.recipe) } },
    });
  }

  // What rests on a run's clusters can follow from that run's command, and so needs no saved project.
  const later = [...starts.slice(0, -1), ...outputs, ...starts.slice(-1)];
  for (const kind of SAVED_KINDS.filter((kind) => kind !== RUN && kind !== QC && !kind.ofRun)) {
    for (const result of results.list(kind)) {
      const words = kind.command?.(result);
      if (words) add(`the ${kind.noun}`, result.recipe, words, later);
    }
  }
  if (markers) add("the marker table", markerRecipe(project, markers), markerCommand(markers), later);

  const { files, savedAs } = provenance;
  for (const mapping of results.list(MAPPING)) {
    const words = results.changes(mapping).length === 0 && mappingCommand(mapping, savedAs);
    if (words) commands.push([...words, ...flag("out", freeFile("mapped"))]);
    else
      notes.push(`No command maps "${mapping.name}" again: it is out of date, or no file holds its cells.`);
  }
  if (!files.includes(savedAs) && commands.some((words) => words.includes(savedAs))) {
    notes.push(
      `${savedAs} is the saved project, which holds the filtered cells and the columns made by hand. Keep it with this report.`,
    );
  }
  return { commands, notes };
}
